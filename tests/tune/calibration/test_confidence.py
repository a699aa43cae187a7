import numpy as np

from eeg.events import Event, Postprocessing, ProbabilitySeries, find_events
from eeg.metrics.recording import evaluated_recording
from tune.calibration.confidence import EventSample, fit_confidence


def with_confidence(postprocessing, recordings, **ward):
    scaling = fit_confidence(postprocessing, EventSample(recordings, **ward))
    return postprocessing.model_copy(update=scaling)


def overconfident_recordings(seed, count):
    """Make recordings with one event each, whose peak of p is a seizure only p^4 of the time."""
    random = np.random.default_rng(seed)
    recordings = []
    for peak in random.uniform(0.35, 0.99, count):
        series = ProbabilitySeries(0, 3, np.array([0, peak, 0], np.float32))
        seizures = [Event(1, 1)] if random.random() < peak**4 else []
        recordings.append(evaluated_recording("a", seizures, [], [series]))
    return recordings


def test_confidence_becomes_the_share_of_new_events_that_are_seizures():
    recordings = overconfident_recordings(seed=0, count=1500)
    postprocessing = with_confidence(Postprocessing(threshold=0.3), recordings)
    fresh = overconfident_recordings(seed=1, count=3000)
    events = [find_events(recording.probabilities, postprocessing)[0] for recording in fresh]
    confidence = np.array([event.confidence for event in events])
    real = np.array([bool(recording.reference) for recording in fresh])
    for part in np.array_split(np.argsort(confidence), 4):
        assert abs(confidence[part].mean() - real[part].mean()) < 0.07


def test_a_few_events_leave_the_peak_as_the_confidence():
    recordings = overconfident_recordings(seed=0, count=12)
    postprocessing = with_confidence(Postprocessing(confidence_slope=3), recordings)
    assert postprocessing.confidence(0.7) == 0.7


def test_a_confidence_fitted_on_clips_holds_where_seizures_are_ten_times_as_rare():
    clips = overconfident_recordings(seed=0, count=1500)
    seizures_per_day = sum(len(clip.reference) for clip in clips) / (1500 * 3 / 86_400)
    postprocessing = with_confidence(
        Postprocessing(threshold=0.3), clips, expected_per_day=seizures_per_day / 10
    )
    fresh = enumerate(overconfident_recordings(seed=1, count=6000))
    ward = [recording for number, recording in fresh if not recording.reference or number % 10 == 0]
    events = [find_events(recording.probabilities, postprocessing)[0] for recording in ward]
    confidence = np.array([event.confidence for event in events])
    real = np.array([bool(recording.reference) for recording in ward])
    for part in np.array_split(np.argsort(confidence), 4):
        assert abs(confidence[part].mean() - real[part].mean()) < 0.04
