"""The arithmetic behind the default detector's card."""

import numpy as np
import pytest

from benchmarks.detector.clips import Clip
from benchmarks.detector.metrics import format_rate, poisson_interval
from benchmarks.detector.mixed_in import mix_in
from eeg.events import Event


@pytest.mark.parametrize(
    ("count", "tabled"), [(0, (0, 3.689)), (1, (0.025, 5.572)), (10, (4.795, 18.390))]
)
def test_poisson_intervals_are_those_of_the_tables(count, tabled):
    assert poisson_interval(count) == pytest.approx(tabled, abs=1e-3)


def test_a_rate_is_given_for_a_day():
    assert format_rate(1, 12 * 3600) == "2.0 [0.1, 11.1] (1)"


def test_a_seizure_is_added_only_to_the_pairs_of_its_names_and_only_under_its_label():
    seizure_uv = np.repeat(np.float32([[10], [20]]), 30, axis=1)
    seizure = Clip("ward", "patient", ("F7-T7", "Fz-Cz"), seizure_uv, rate_hz=10)
    background = Clip("lab", "other", ("P7-O1", "F7-T7"), np.ones((2, 100), np.float32), 10)
    mixed_in = mix_in(seizure, background, onset_s=4)
    added_uv = mixed_in.with_seizure.signal_uv - 1
    assert not added_uv[0].any()
    assert not added_uv[1, :40].any()
    assert not added_uv[1, 70:].any()
    assert added_uv[1, 45:65].tolist() == [10] * 20
    assert mixed_in.with_seizure.seizures == (Event(4, 3),)
    assert mixed_in.without_seizure.seizures == (Event(4, 3),)
    assert (mixed_in.without_seizure.signal_uv == 1).all()
