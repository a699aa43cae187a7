"""SzCORE's event and sample scores (Dan et al. 2024), from its own `timescoring` package."""

from collections.abc import Sequence

import numpy as np
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring, SampleScoring

from eeg.events import Event
from eeg.metrics.counts import Counts
from eeg.metrics.recording import EvaluatedRecording


def event_counts(case: EvaluatedRecording) -> Counts:
    return _counts(EventScoring, case)


def sample_counts(case: EvaluatedRecording) -> Counts:
    return _counts(SampleScoring, case)


def whole_seconds(case: EvaluatedRecording) -> int:
    """A file too damaged to give its length is taken to last as long as its labels."""
    return max(1, int(case.duration_s or max((e.end_s for e in case.reference), default=0)))


def counted_seconds(case: EvaluatedRecording) -> float:
    """What a rate per day is taken over. No alarm can be raised in a gap."""
    return max(1.0, whole_seconds(case) - case.gaps_s) if case.duration_s else 0.0


def _counts(scoring: type, case: EvaluatedRecording) -> Counts:
    seconds = whole_seconds(case)
    scores = scoring(_annotation(case.reference, seconds), _annotation(case.detected, seconds))
    return Counts(scores.tp, scores.refTrue - scores.tp, scores.fp, counted_seconds(case))


def _annotation(events: Sequence[Event], seconds: int) -> Annotation:
    """Times are cut to whole seconds, as szcore-evaluation does when it reads a TSV."""
    mask = np.zeros(seconds, dtype=bool)
    for event in events:
        mask[int(event.onset_s) : int(event.end_s)] = True
    return Annotation(mask, 1)
