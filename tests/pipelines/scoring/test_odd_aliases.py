"""A site's own channel names, from its table to the scores and through each command."""

import json

import numpy as np
import pytest

from tests.edf_files import SCALP, edf_bytes, scalp_channels
from tests.label_files import write
from tests.odd_files import KINDS, predictions, said

OWN = edf_bytes(scalp_channels("Kanal {}", 256, range(19)), 4)
TABLE = "".join(f"Kanal {number};{name}\n" for number, name in enumerate(SCALP))


@pytest.fixture
def site(tmp_path):
    usual = edf_bytes(scalp_channels(count=256), 4)
    return write(tmp_path, {"eeg/own.edf": OWN, "eeg/usual.edf": usual, "names.csv": TABLE})


@pytest.mark.parametrize("kind", KINDS)
def test_own_names_are_skipped_until_a_table_makes_them_score_like_the_usual(site, kind):
    assert "--aliases" in said(predictions(site / "eeg/own.edf", kind)["own.edf"])
    own, usual = predictions(site / "eeg", kind, site / "names.csv").values()
    assert said(own) == ""
    np.testing.assert_allclose(
        own.probabilities[0].probability, usual.probabilities[0].probability, atol=1e-6
    )


def test_inspect_counts_what_the_table_makes_usable(ictal, site):
    _, output, _ = ictal("inspect", site / "eeg", "--json", "--aliases", site / "names.csv")
    assert [file["status"] for file in json.loads(output)["files"]] == ["usable", "usable"]


@pytest.mark.parametrize(
    "command", ["train --recipe cnn-vit", "crossval --recipe cnn-vit", "sweep --space cnn-vit"]
)
@pytest.mark.slow
def test_a_faulty_table_stops_a_job_before_it_writes(ictal, site, command):
    write(site, {"names.csv": TABLE + "Kanal 19;Nose\n"})
    flags = ("--out", site / "out", "--aliases", site / "names.csv")
    status, _, errors = ictal(*command.split(), site / "eeg", *flags)
    assert status == 1
    assert not ((site / "out").exists())
    assert "names.csv: line 20: 'Nose' is no 10-10 electrode" in errors


def test_a_table_that_is_not_there_is_named(ictal, site):
    status, _, errors = ictal("inspect", site / "eeg", "--aliases", site / "nmes.csv")
    assert status == 1
    assert "nmes.csv is not a file" in errors
