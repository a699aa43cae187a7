"""Fitting an event's confidence to how often events like it are seizures."""

import logging
from collections.abc import Sequence

from sklearn.linear_model import LogisticRegression

from eeg.events import Postprocessing, find_events, log_odds
from eeg.metrics.recording import EvaluatedRecording, overlap_s

log = logging.getLogger(__name__)

# A good threshold leaves too few false events to learn from, so weaker ones are counted too.
_CANDIDATE_THRESHOLD = 0.3
_FEWEST_EVENTS = 10  # of true ones, and of false ones


def with_confidence(
    postprocessing: Postprocessing, recordings: Sequence[EvaluatedRecording]
) -> Postprocessing:
    """Return these settings with a confidence fitted by Platt scaling of each event's peak.

    With too few events, the confidence stays the peak.
    """
    unscaled = _with_scaling(postprocessing, slope=1, offset=0)
    lenient = unscaled.with_threshold(min(unscaled.threshold, _CANDIDATE_THRESHOLD))
    peak_log_odds = []
    is_seizure = []
    for recording in recordings:
        for event in find_events(recording.probabilities, lenient):
            peak_log_odds.append([log_odds(event.confidence or 0)])
            is_seizure.append(any(overlap_s(event, label) > 0 for label in recording.reference))

    if min(is_seizure.count(True), is_seizure.count(False)) >= _FEWEST_EVENTS:
        regression = LogisticRegression().fit(peak_log_odds, is_seizure)
        slope = round(float(regression.coef_[0, 0]), 4)
        offset = round(float(regression.intercept_[0]), 4)
        if slope > 0:
            return _with_scaling(postprocessing, slope=slope, offset=offset)
    log.info("These events cannot calibrate a confidence, so it is the peak probability.")
    return unscaled


def _with_scaling(postprocessing: Postprocessing, *, slope: float, offset: float) -> Postprocessing:
    scaling = {"confidence_slope": slope, "confidence_offset": offset}
    return postprocessing.model_copy(update=scaling)
