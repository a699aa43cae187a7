import numpy as np

from eeg.events import Event, Postprocessing, ProbabilitySeries, find_events
from eeg.metrics.recording import evaluated_recording
from tune.calibration.confidence import with_confidence


def cases_from(seed, count):
    """An overconfident detector: a peak of p is a seizure only p^4 of the time."""
    random = np.random.default_rng(seed)
    for peak in random.uniform(0.35, 0.99, count):
        series = ProbabilitySeries(0, 3, np.array([0, peak, 0], np.float32))
        yield evaluated_recording("a", [Event(1, 1)] * int(random.random() < peak**4), [], [series])


def test_confidence_becomes_the_share_of_new_events_that_are_seizures():
    postprocessing = with_confidence(Postprocessing(threshold=0.3), list(cases_from(0, 1500)))
    fresh = list(cases_from(1, 3000))
    confidence = np.array(
        [find_events(case.probabilities, postprocessing)[0].confidence for case in fresh]
    )
    real = np.array([bool(case.reference) for case in fresh])
    for part in np.array_split(np.argsort(confidence), 4):
        assert abs(confidence[part].mean() - real[part].mean()) < 0.07


def test_a_few_events_leave_the_peak_as_the_confidence():
    postprocessing = with_confidence(Postprocessing(confidence_slope=3), list(cases_from(0, 12)))
    assert postprocessing.confidence(0.7) == 0.7
