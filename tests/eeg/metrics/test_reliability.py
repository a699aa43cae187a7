import pytest
from scipy.stats import binomtest

from eeg.events import Event
from eeg.metrics.recording import EvaluatedRecording
from eeg.metrics.reliability import Reliability

DETECTED = (Event(5, 10, 1.0), Event(20, 5, 0.92), Event(40, 5, 0.96), Event(60, 5, 0.15))
RECORDING = EvaluatedRecording("a", 100, reference=(Event(10, 10),), detected=DETECTED)


def test_events_are_counted_by_confidence_and_one_that_only_touches_a_seizure_is_false():
    reliability = Reliability.of([RECORDING])
    assert reliability.events.tolist() == [0, 1, 0, 0, 0, 0, 0, 0, 0, 3]
    assert reliability.true_events.tolist() == [0, 0, 0, 0, 0, 0, 0, 0, 0, 1]
    assert reliability.share[-1] == pytest.approx(1 / 3)
    assert reliability.confidence[-1] == pytest.approx(0.96)


def test_the_interval_is_the_exact_binomial_one():
    reliability = Reliability.of([RECORDING])
    intervals = list(zip(reliability.share_low, reliability.share_high, strict=True))
    assert intervals[-1] == pytest.approx(tuple(binomtest(1, 3).proportion_ci()))
    assert intervals[1] == pytest.approx(tuple(binomtest(0, 1).proportion_ci()))


def test_a_weight_changes_the_share_and_not_the_counts():
    reliability = Reliability.of([RECORDING], true_weight=0.5)
    assert reliability.share[-1] == pytest.approx(0.2)
    assert reliability.events[-1] == 3


def test_no_events_give_empty_bins():
    assert Reliability.of([EvaluatedRecording("a", 100, ())]).events.sum() == 0
