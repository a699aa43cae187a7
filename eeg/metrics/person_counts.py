"""Everything that evaluation counts, added up for each person."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from eeg.arrays import Float64
from eeg.events import Postprocessing
from eeg.metrics import nedc, szcore
from eeg.metrics.counts import Counts
from eeg.metrics.recording import EvaluatedRecording, group_by_person, overlap_s
from eeg.metrics.seconds import Seconds, class_confusion, event_confusion
from eeg.metrics.threshold_sweep import ThresholdSweep, candidate_thresholds

_THRESHOLDS = 200
_BINS = 1000


def triage_counts(recording: EvaluatedRecording) -> Counts:
    """Count whole recordings, by whether they have a seizure anywhere."""
    labelled = bool(recording.reference)
    flagged = bool(recording.detected)
    return Counts(
        hits=labelled and flagged,
        misses=labelled and not flagged,
        false_alarms=flagged and not labelled,
        seconds=recording.recorded_s,
    )


RULES: dict[str, Callable[[EvaluatedRecording], Counts]] = {
    "szcore/event": szcore.event_counts,
    "szcore/sample": szcore.sample_counts,
    "nedc/ovlp": nedc.ovlp_counts,
    "nedc/taes": nedc.taes_counts,
    "nedc/epoch": nedc.epoch_counts,
    "triage": triage_counts,
}


@dataclass(frozen=True)
class PersonCounts:
    """Counts for each person. The first axis of every array but `thresholds` is `people`."""

    people: list[str]
    counts: dict[str, Float64]  # by rule: (people, `Counts`)
    confusions: dict[str, Float64]  # (people, labelled, predicted)
    latency_s: Float64  # summed over the seizures found
    histograms: Float64  # (people, other and seizure, bins)
    areas: list[dict[str, float]]
    overall_areas: dict[str, float]
    thresholds: Float64
    threshold_counts: Float64  # (people, thresholds, `Counts`), by SzCORE's event rule

    @classmethod
    def of(cls, recordings: Sequence[EvaluatedRecording], postprocessing: Postprocessing) -> Self:
        """Count by every rule, and at other thresholds within the same `postprocessing`."""
        sweep = ThresholdSweep(recordings)
        groups = list(group_by_person(recordings, sweep.people).values())

        def sum_by_person(count: Callable[[EvaluatedRecording], object]) -> Float64:
            totals = []
            for group in groups:
                values = np.array([count(recording) for recording in group], float)
                totals.append(values.sum(axis=0))
            return np.array(totals)

        classes = _class_count(recordings)
        all_seconds = Seconds.of(recordings)
        person_seconds = [Seconds.of(group) for group in groups]
        edges = _bin_edges(all_seconds)

        smoothed = sweep.smooth(postprocessing)
        candidates = candidate_thresholds(smoothed, _THRESHOLDS)
        thresholds = np.union1d(candidates, [postprocessing.threshold])
        threshold_counts, _ = sweep.count(smoothed, postprocessing, thresholds)
        return cls(
            people=sweep.people,
            counts={name: sum_by_person(count) for name, count in RULES.items()},
            confusions={
                "seconds": sum_by_person(event_confusion),
                "classifier": sum_by_person(lambda recording: class_confusion(recording, classes)),
            },
            latency_s=sum_by_person(_summed_latency_s),
            histograms=np.array([seconds.histogram(edges) for seconds in person_seconds]),
            areas=[seconds.areas() for seconds in person_seconds],
            overall_areas=all_seconds.areas(),
            thresholds=thresholds,
            threshold_counts=threshold_counts,
        )


def _class_count(recordings: Sequence[EvaluatedRecording]) -> int:
    all_series = [series for recording in recordings for series in recording.probabilities]
    return 3 if all(series.interictal is not None for series in all_series) else 2


def _summed_latency_s(recording: EvaluatedRecording) -> float:
    """Add up the time from each seizure's onset to its first detection, which may come earlier."""
    latencies_s = []
    for seizure in recording.reference:
        detections = [event for event in recording.detected if overlap_s(event, seizure) > 0]
        if detections:
            latencies_s.append(detections[0].onset_s - seizure.onset_s)
    return sum(latencies_s)


def _bin_edges(seconds: Seconds) -> Float64:
    """Take quantiles of each class, so that the rare one is resolved too."""
    by_class = (seconds.probability[seconds.seizure], seconds.probability[~seconds.seizure])
    shares = np.linspace(0, 1, _BINS // 2)
    quantiles = [np.quantile(values, shares) for values in by_class if len(values)]
    return np.unique(quantiles).astype(np.float64)
