"""NEDC's OVLP, TAES and EPOCH scores (Shah et al. 2021), as nedc_eeg_eval 6.0.0 defines them."""

from collections.abc import Sequence

import numpy as np

from eeg.arrays import Bools, Float64
from eeg.events import Event
from eeg.metrics.counts import Counts
from eeg.metrics.recording import EvaluatedRecording, overlap_s

_EPOCH_S = 0.25


def ovlp_counts(recording: EvaluatedRecording) -> Counts:
    """Count any overlap as a hit, and a detection with none as a false alarm."""
    hits = sum(_overlaps(event, recording.detected) for event in recording.reference)
    false_alarms = sum(not _overlaps(event, recording.reference) for event in recording.detected)
    return Counts(hits, len(recording.reference) - hits, false_alarms, recording.recorded_s)


def taes_counts(recording: EvaluatedRecording) -> Counts:
    """Count fractions of hits and false alarms. A detection is credited for one seizure only."""
    seizures = list(recording.reference)
    detections = list(recording.detected)
    hits = 0.0
    false_alarms = 0.0
    while seizures:
        seizure = seizures.pop(0)
        matched = [event for event in detections if _share_a_second(event, seizure)]
        if not matched or not _overlaps(seizure, recording.detected):
            continue
        if matched[0].end_s >= seizure.end_s:
            seizures = [later for later in seizures if not _share_a_second(matched[0], later)]
        for event in matched:
            before_s = max(0, seizure.onset_s - event.onset_s)
            after_s = max(0, event.end_s - seizure.end_s)
            hits += overlap_s(event, seizure) / seizure.duration_s
            false_alarms += min(1, (before_s + after_s) / seizure.duration_s)
            detections.remove(event)
    misses = len(recording.reference) - hits
    return Counts(hits, misses, false_alarms + len(detections), recording.recorded_s)


def epoch_counts(recording: EvaluatedRecording) -> Counts:
    """Count epochs, in seconds: each counts for a quarter of one."""
    end_s = max([recording.duration_s, *(event.end_s for event in recording.reference)])
    times_s = np.arange(_EPOCH_S / 2, end_s, _EPOCH_S)
    labelled = _mark_events(times_s, recording.reference)
    detected = _mark_events(times_s, recording.detected)
    return Counts(
        hits=_EPOCH_S * int((labelled & detected).sum()),
        misses=_EPOCH_S * int((labelled & ~detected).sum()),
        false_alarms=_EPOCH_S * int((~labelled & detected).sum()),
        seconds=recording.recorded_s,
    )


def _overlaps(event: Event, others: Sequence[Event]) -> bool:
    return any(overlap_s(event, other) > 0 for other in others)


def _share_a_second(first: Event, second: Event) -> bool:
    """TAES pairs events on whole seconds with both ends included, so neighbours can pair up."""
    return int(max(first.onset_s, second.onset_s)) <= int(min(first.end_s, second.end_s))


def _mark_events(times_s: Float64, events: Sequence[Event]) -> Bools:
    """Unlike in `covered`, a time on a border belongs to what ends there."""
    marks = np.zeros(len(times_s), dtype=bool)
    for event in events:
        first, stop = np.searchsorted(times_s, [event.onset_s, event.end_s], side="right")
        marks[first:stop] = True
    return marks
