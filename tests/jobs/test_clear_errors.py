import os
import sys

import pytest

from eeg.errors import IctalError
from jobs.command import parse
from models.recipe_files import load_recipe, parse_yaml
from tests.commands import exit_status
from tests.nights import Night


@pytest.fixture(autouse=True)
def empty_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("name=my net", "name: must be text of letters, .* without spaces, got 'my net'"),
        ("network={name: custom, module: nets.py}", "a module and a class with a colon"),
    ],
)
def test_a_wrong_name_is_refused_in_words(change, message):
    with pytest.raises(IctalError, match=message):
        load_recipe("cnn-vit", [change])


def test_toml_may_have_no_break_spaces_and_cr_line_ends(tmp_path):
    (tmp_path / "ictal.toml").write_bytes('archive\xa0= "a\xa0/b"\rout =\xa0"o"\r'.encode())
    _, bound = parse(["score"])
    assert bound.arguments["archive"] == "a\xa0/b"
    assert bound.arguments["out"] == "o"


def test_yaml_may_have_no_break_spaces():
    text = "extends:\xa0a\xa0b.yaml\ntraining\xa0:\n\xa0\xa0epochs: 3\xa0\n"
    assert parse_yaml(text.encode(), "x") == {"extends": "a\xa0b.yaml", "training": {"epochs": 3}}


@pytest.mark.slow
def test_a_job_whose_reader_has_left_finishes_its_work(tmp_path, monkeypatch):
    Night.prepared(tmp_path)
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as output, os.fdopen(os.dup(writer), "w") as errors:
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", output)
            patch.setattr(sys, "stderr", errors)
            status = exit_status("score", "eeg/a.edf", "--out", "o", "--model", "model", "--report")
        assert status == 0
    assert (tmp_path / "o/report/index.html").exists()
