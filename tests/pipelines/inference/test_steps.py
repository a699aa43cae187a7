"""Scoring from bytes to seconds, with the actors' own steps but without Ray."""

import numpy as np
import pytest
import torch

from pipelines.archive.headers import read_headers
from pipelines.archive.listing import list_archive
from pipelines.inference.assemble import Assembler
from pipelines.inference.chunks import plan_tasks
from pipelines.inference.feature_step import FeatureStep
from pipelines.inference.network_step import NetworkStep
from pipelines.registry.model_store import load_model
from pipelines.storage.location import Location
from tests.edf_files import SCALP, edf_bytes, scalp_channels, time_keeping

MODEL = load_model("cnn-vit")
FEATURES = MODEL.recipe.features


@pytest.fixture
def score(tmp_path):
    def call(data, chunk_s=600, after_headers=lambda file: None):
        (tmp_path / "x.edf").write_bytes(data)
        listing = list_archive(Location.parse(str(tmp_path)))
        recordings = list(read_headers(listing.archive, listing.recordings, FEATURES))
        after_headers(tmp_path / "x.edf")
        feature_step = FeatureStep(listing.archive, FEATURES)
        network_step = NetworkStep(MODEL, torch.device("cpu"))
        results = []
        for task in reversed(plan_tasks(recordings, FEATURES, chunk_s)):
            results += network_step(feature_step(task))
        (result,) = Assembler(recordings, FEATURES).assemble(results)
        return result

    return call


def test_the_size_of_chunks_changes_nothing(score):
    data = edf_bytes(scalp_channels(count=150 * 250), records=150)
    whole = score(data, chunk_s=600).probabilities[0].probability
    cut = score(data, chunk_s=1).probabilities[0].probability
    assert len(whole) == 150
    np.testing.assert_allclose(cut, whole, atol=1e-6)


def test_a_file_shorter_than_a_window_is_scored(score):
    (series,) = score(edf_bytes(scalp_channels(count=256), records=1)).probabilities
    assert series.time_s.tolist() == [0]
    assert 0 < series.probability[0] < 1


def test_seconds_after_a_gap_keep_their_times_and_ignore_what_came_before(score):
    channels = scalp_channels(count=10 * 256)
    onsets = [time_keeping([0, 1, 2, 3, 4, *np.arange(100.5, 105)])]
    result = score(edf_bytes(channels, annotations=onsets))
    for channel in channels:
        channel.samples = channel.samples[5 * 256 :]
    (alone,) = score(edf_bytes(channels, records=5)).probabilities
    assert result.probabilities[1].time_s.tolist() == [100.5, 101.5, 102.5, 103.5, 104.5]
    np.testing.assert_allclose(result.probabilities[1].probability, alone.probability, atol=1e-6)
    assert result.recording.warnings == ("gaps in the recording: 1, 95.5 s in all",)


def test_fourteen_pairs_are_scored_and_the_missing_ones_named(score):
    names = [name for name in SCALP if name not in ("O1", "O2")]
    (warning,) = score(edf_bytes(scalp_channels(count=2560, names=names))).recording.warnings
    assert all(pair in warning for pair in ("P7-O1", "P3-O1", "P4-O2", "P8-O2"))


def test_a_flat_electrode_counts_as_missing_and_is_reported(score):
    channels = scalp_channels(count=2560)
    (without,) = score(edf_bytes(channels[1:])).probabilities
    channels[0].samples = np.zeros(2560)
    result = score(edf_bytes(channels))
    assert result.probabilities[0].probability.tolist() == without.probability.tolist()
    assert result.recording.warnings == (
        "flat or faulty pairs were masked for up to 10 s: Fp1-F7, Fp1-F3",
    )


def test_a_file_of_flat_lines_is_skipped(score):
    channels = scalp_channels(count=2560)
    for channel in channels:
        channel.samples = np.zeros(2560)
    result = score(edf_bytes(channels))
    assert result.status == "skipped"
    assert "not flat" in result.reason


@pytest.mark.parametrize("unit", ["nV", "mV"])
def test_an_amplitude_that_suggests_a_wrong_unit_is_flagged(score, unit):
    channels = scalp_channels(count=2560)
    for channel in channels:
        channel.unit = unit
    assert "check the header's units" in score(edf_bytes(channels)).recording.warnings[0]


def test_a_file_that_vanishes_fails_and_will_be_tried_again(score):
    result = score(edf_bytes(scalp_channels()), after_headers=lambda file: file.unlink())
    assert result.status == "failed"
    assert result.transient
    assert "does not exist" in result.reason
