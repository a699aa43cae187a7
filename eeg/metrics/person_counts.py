"""Everything that evaluation counts, added up for each person."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from eeg.arrays import Float64
from eeg.events import Postprocessing
from eeg.metrics import nedc, szcore
from eeg.metrics.counts import Counts
from eeg.metrics.recording import EvaluatedRecording, overlap_s
from eeg.metrics.seconds import Seconds, class_confusion, event_confusion
from eeg.metrics.threshold_sweep import ThresholdSweep, telling_thresholds

_THRESHOLDS = 200
_BINS = 1000


def triage_counts(case: EvaluatedRecording) -> Counts:
    """Whether the recording has a seizure, wherever it lies."""
    labelled, flagged = bool(case.reference), bool(case.detected)
    return Counts(labelled and flagged, labelled > flagged, flagged > labelled, case.recorded_s)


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
    """The first axis of every array but `thresholds` is `people`."""

    people: list[str]
    counts: dict[str, Float64]  # by rule: (people, `Counts`)
    confusions: dict[str, Float64]  # (people, labelled, predicted)
    latency_s: Float64  # summed over the seizures found
    histograms: Float64
    areas: list[dict[str, float]]
    overall_areas: dict[str, float]
    thresholds: Float64
    scan: Float64  # (people, thresholds, `Counts`), by SzCORE's event rule

    @classmethod
    def of(cls, cases: Sequence[EvaluatedRecording], postprocessing: Postprocessing) -> Self:
        """`steps` gives the post-processing that the threshold is varied in."""
        sweep = ThresholdSweep(cases)
        groups: dict[str, list[EvaluatedRecording]] = {person: [] for person in sweep.people}
        for case in cases:
            groups[case.person].append(case)

        def added(count: Callable[[EvaluatedRecording], object]) -> Float64:
            return np.array([np.array([*map(count, own)], float).sum(0) for own in groups.values()])

        probabilities = [series for case in cases for series in case.probabilities]
        classes = 3 if all(series.interictal is not None for series in probabilities) else 2
        everyone, each = Seconds.of(cases), [Seconds.of(own) for own in groups.values()]
        edges = _bin_edges(everyone)
        smoothed = sweep.smooth(postprocessing)
        thresholds = np.union1d(
            telling_thresholds(smoothed, _THRESHOLDS), [postprocessing.threshold]
        )
        return cls(
            people=sweep.people,
            counts={name: added(count) for name, count in RULES.items()},
            confusions={
                "seconds": added(event_confusion),
                "classifier": added(lambda case: class_confusion(case, classes)),
            },
            latency_s=added(_summed_latency_s),
            histograms=np.array([seconds.histogram(edges) for seconds in each]),
            areas=[seconds.areas() for seconds in each],
            overall_areas=everyone.areas(),
            thresholds=thresholds,
            scan=sweep.count(smoothed, postprocessing, thresholds)[0],
        )


def _summed_latency_s(case: EvaluatedRecording) -> float:
    """From each seizure's onset to that of the first detection on it, which may come earlier."""
    return sum(
        next((e.onset_s - seizure.onset_s for e in case.detected if overlap_s(e, seizure) > 0), 0)
        for seizure in case.reference
    )


def _bin_edges(seconds: Seconds) -> Float64:
    """Quantiles of each class, so that the rare one is resolved too."""
    parts = (seconds.probability[seconds.seizure], seconds.probability[~seconds.seizure])
    shares = np.linspace(0, 1, _BINS // 2)
    return np.unique([np.quantile(part, shares) for part in parts if len(part)]).astype(np.float64)
