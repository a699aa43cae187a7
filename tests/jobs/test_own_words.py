import json
import pickle

import pytest

from eeg.events import Postprocessing
from jobs.command import parse
from tests.label_files import corpus_at, recording, write
from tests.results import write_results

GERMAN = [(10, None, "Anfall 1 Beginn"), (30, None, "Anfall 1 Ende")]
NOTES = [(5, None, "Jane Doe 1"), (6, None, "Jane Doe 2"), (7, None, "Eyes closed")]


@pytest.fixture
def archive(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"a/german.edf": recording(GERMAN), "b/notes.edf": recording(NOTES)}
    return write(tmp_path / "eeg", files)


def test_unknown_marks_are_quoted_and_those_like_a_seizure_prove_nothing(ictal, archive):
    _, output, errors = ictal("inspect", archive, "--json", "--unlabelled", "seizure-free")
    found = json.loads(output)
    assert [file["labels"] for file in found["files"]] == [None, "assumed seizure-free"]
    assert "'Anfall 1 Beginn' (1), 'Anfall 1 Ende' (1), 'Jane Doe 1' (2);" in errors
    assert found["warnings"][0].startswith("a/german.edf: not labelled")
    assert found["warnings"][1].startswith("b/notes.edf: taken as seizure-free despite")


def test_words_come_from_flags_variables_and_the_file(ictal, archive, tmp_path, monkeypatch):
    (tmp_path / "ictal.toml").write_text('end_words = ["Anfall Ende", "vorbei"]')
    monkeypatch.setenv("ICTAL_START_WORDS", "los, Anfall Beginn")
    _, output, errors = ictal("inspect", archive, "--json", "--other-words", "jane doe")
    assert json.loads(output)["files"][0]["seizures"] == [{"onset_s": 10, "duration_s": 20}]
    assert errors == ""


@pytest.mark.parametrize("command", ["evaluate", "calibrate"])
def test_a_reference_takes_words_too(command, archive, tmp_path):
    (tmp_path / "ictal.toml").write_text('seizure_words = "Anfall, Krampf"\nout = "o"')
    _, bound = parse([command, "results", "--reference", str(archive)])
    words = bound.arguments["reference"].to_reference().labelling.words
    assert words.seizure == ("Anfall", "Krampf")


@pytest.mark.slow
def test_no_name_in_a_mark_is_stored(ictal, archive, tmp_path):
    files = {
        "c/clear.edf": recording([(10, 20, "seizure"), (50, None, "Jane Doe seizure?")]),
        "d/unclear.edf": recording([(10, None, "Jane Doe had a seizure")]),
        "e/bids_eeg.edf": None,
        "e/bids_events.tsv": "onset\tduration\ttrial_type\n1\t2\tAnfall Jane Doe\n",
    }
    write(archive, files)
    out = tmp_path / "out"
    write_results(archive, out, lambda _, seizure: seizure, Postprocessing())
    flags = ("--reference", archive, "--unlabelled", "seizure-free")
    status, _, errors = ictal("evaluate", out, *flags)
    stored = [file for file in out.rglob("*") if file.is_file()]
    assert status == 0
    assert "Jane Doe" in errors
    assert out / "metrics.json" in stored
    assert [file for file in stored if b"Jane" in file.read_bytes()] == []
    # Training, cross-validation, sweeps and calibration learn of labels only from the corpus.
    assert b"Jane" not in pickle.dumps(corpus_at(archive, unlabelled="seizure-free"))
