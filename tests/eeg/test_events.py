import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eeg.events import Event, Postprocessing, ProbabilitySeries, covered, find_events


def series(*spans, seconds=200, start_s=0.0):
    probability = np.zeros(seconds, np.float32)
    for first, stop in spans:
        probability[first:stop] = 1
    return ProbabilitySeries(start_s, seconds, probability)


def times(events):
    return [(event.onset_s, event.end_s) for event in events]


def test_smoothing_equals_the_papers_sum_and_moving_average_of_signed_scores():
    probability = np.random.default_rng(0).random(100).astype(np.float32)
    summed = np.convolve(2 * probability.astype(float) - 1, np.ones(4), "valid")
    paper = np.convolve(summed, np.ones(7) / 7, "valid")
    ours = Postprocessing(sum_s=4, smooth_s=7).smooth(probability)
    np.testing.assert_allclose(8 * ours[4:-5] - 4, paper, atol=1e-9)


def test_smoothing_does_not_move_an_event():
    events = find_events([series((80, 140))], Postprocessing(sum_s=16, smooth_s=28))
    assert times(events) == [(80, 140)]


def test_a_collar_widens_events_within_the_recording_and_joins_those_that_meet():
    events = find_events([series((5, 10), (25, 30), (190, 195))], Postprocessing(collar_s=10))
    assert times(events) == [(0, 40), (180, 200)]


def test_short_runs_are_dropped_and_near_ones_merged():
    postprocessing = Postprocessing(min_duration_s=3, merge_s=5)
    events = find_events([series((10, 12), (50, 55), (60, 65), (71, 75))], postprocessing)
    assert times(events) == [(50, 65), (71, 75)]


def test_no_event_spans_a_gap():
    probabilities = [series((15, 20), seconds=20), series((0, 5), seconds=20, start_s=22.5)]
    events = find_events(probabilities, Postprocessing(collar_s=5, merge_s=60))
    assert times(events) == [(10, 20), (22.5, 32.5)]


def test_confidence_is_the_peak_of_the_smoothed_probability():
    probability = np.array([0, 0.6, 0.9, 0.6, 0], np.float32)
    postprocessing = Postprocessing(smooth_s=3, threshold=0.4)
    (event,) = find_events([ProbabilitySeries(0, 5, probability)], postprocessing)
    assert event.confidence == pytest.approx(0.7)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.booleans(), min_size=1, max_size=40))
def test_plain_events_cover_exactly_the_seconds_above_the_threshold(marks):
    marked = ProbabilitySeries(0, len(marks), np.array(marks, np.float32))
    events = find_events([marked], Postprocessing())
    assert covered(marked.time_s, events).tolist() == marks


def test_an_event_covers_its_onset_but_not_its_end():
    assert covered(np.arange(4.0), [Event(1, 2)]).tolist() == [False, True, True, False]


def test_an_event_needs_a_peak_and_extends_down_to_the_lower_threshold():
    probability = np.array([0.4, 0.9, 0.4, 0.9, 0.1, 0.5, 0.5, 0.1, 0.4, 0.8], np.float32)
    recording = [ProbabilitySeries(0, 10, probability)]
    two = Postprocessing(threshold=0.7, extend_threshold=0.3)
    assert times(find_events(recording, two)) == [(0, 4), (8, 10)]
    long_only = two.model_copy(update={"min_duration_s": 3})
    assert times(find_events(recording, long_only)) == [(0, 4)]
    not_lower = Postprocessing(threshold=0.7, extend_threshold=0.85)
    assert times(find_events(recording, not_lower)) == [(1, 2), (3, 4), (9, 10)]
