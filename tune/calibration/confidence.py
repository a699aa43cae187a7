"""Fitting an event's confidence to how often events like it are seizures."""

import logging
from collections.abc import Sequence

import numpy as np
from sklearn.linear_model import LogisticRegression

from eeg.events import Postprocessing, find_events, log_odds
from eeg.metrics.recording import EvaluatedRecording, overlap_s

log = logging.getLogger(__name__)

# A good threshold leaves too few false events to learn from, so weaker ones are counted too.
_CANDIDATE_THRESHOLD = 0.3
_FEWEST = 10


def with_confidence(
    postprocessing: Postprocessing, cases: Sequence[EvaluatedRecording]
) -> Postprocessing:
    """Platt scaling of each event's peak. With too few events, the confidence stays the peak."""
    postprocessing = postprocessing.model_copy(
        update={"confidence_slope": 1, "confidence_offset": 0}
    )
    lower = {
        "threshold": min(postprocessing.threshold, _CANDIDATE_THRESHOLD),
        "person_thresholds": {},
    }
    found = [
        (e, c)
        for c in cases
        for e in find_events(c.probabilities, postprocessing.model_copy(update=lower))
    ]
    real = np.array([any(overlap_s(e, seizure) > 0 for seizure in c.reference) for e, c in found])
    if min(real.sum(), len(real) - real.sum()) >= _FEWEST:
        peaks = [[log_odds(event.confidence or 0)] for event, _ in found]
        line = LogisticRegression().fit(peaks, real)
        slope, offset = round(float(line.coef_[0, 0]), 4), round(float(line.intercept_[0]), 4)
        if slope > 0:
            return postprocessing.model_copy(
                update={"confidence_slope": slope, "confidence_offset": offset}
            )
    log.info("These events cannot calibrate a confidence, so it is the peak probability.")
    return postprocessing
