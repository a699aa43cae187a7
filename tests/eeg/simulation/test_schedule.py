import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from eeg.simulation.schedule import schedule_seizures


@settings(derandomize=True, deadline=None, max_examples=60)
@given(seed=st.integers(0, 99), count=st.integers(1, 30), spare_s=st.integers(0, 4000))
def test_seizures_never_touch_each_other_or_the_ends(seed, count, spare_s):
    duration_s = 10 * count + spare_s
    spans_s = schedule_seizures(np.random.default_rng(seed), duration_s, count)
    edges_s = []
    for onset_s, length_s in spans_s:
        edges_s += [onset_s, onset_s + length_s]
    assert len(spans_s) == count
    assert np.all(np.diff([0, *edges_s, duration_s]) > 0)


def test_with_room_seizures_have_their_usual_length_and_count_as_separate_events():
    onsets_s, lengths_s = np.transpose(schedule_seizures(np.random.default_rng(0), 7200, 20))
    assert lengths_s.min() >= 20
    assert lengths_s.max() <= 90
    assert np.all(np.diff(onsets_s) - lengths_s[:-1] > 90)
