"""SzCORE's event and sample scores (Dan et al. 2024), from its own `timescoring` package."""

from collections.abc import Sequence

import numpy as np
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring, SampleScoring

from eeg.events import Event
from eeg.metrics.counts import Counts
from eeg.metrics.recording import EvaluatedRecording


def event_counts(recording: EvaluatedRecording) -> Counts:
    """Count events, with SzCORE's tolerances, merging and splitting."""
    return _count(EventScoring, recording)


def sample_counts(recording: EvaluatedRecording) -> Counts:
    """Count whole seconds."""
    return _count(SampleScoring, recording)


def whole_seconds(recording: EvaluatedRecording) -> int:
    """Return the length. A file too damaged to give one is taken to last as long as its labels."""
    duration_s = recording.duration_s
    if not duration_s:
        duration_s = max((event.end_s for event in recording.reference), default=0)
    return max(1, int(duration_s))


def counted_seconds(recording: EvaluatedRecording) -> float:
    """Return the time that a rate per day is taken over. No alarm can be raised in a gap."""
    if not recording.duration_s:
        return 0.0
    return max(1.0, whole_seconds(recording) - recording.gaps_s)


def _count(scoring: type, recording: EvaluatedRecording) -> Counts:
    seconds = whole_seconds(recording)
    reference = _annotation(recording.reference, seconds)
    detected = _annotation(recording.detected, seconds)
    scores = scoring(reference, detected)
    return Counts(
        hits=scores.tp,
        misses=scores.refTrue - scores.tp,
        false_alarms=scores.fp,
        seconds=counted_seconds(recording),
    )


def _annotation(events: Sequence[Event], seconds: int) -> Annotation:
    """Times are cut to whole seconds, as szcore-evaluation does when it reads a TSV."""
    mask = np.zeros(seconds, dtype=bool)
    for event in events:
        mask[int(event.onset_s) : int(event.end_s)] = True
    return Annotation(mask, 1)
