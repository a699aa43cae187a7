"""The papers' measures, which class each second."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from sklearn.metrics import average_precision_score, roc_auc_score

from eeg.arrays import Bools, Float32, Float64
from eeg.events import ProbabilitySeries, covered
from eeg.metrics.counts import ratio
from eeg.metrics.recording import EvaluatedRecording

# In the order of a network's outputs.
CLASS_NAMES = {2: ("background", "seizure"), 3: ("healthy", "seizure", "interictal")}


@dataclass(frozen=True)
class Seconds:
    """The scored seconds of some recordings. A second has the label of its middle."""

    probability: Float32
    seizure: Bools

    @classmethod
    def of(cls, cases: Sequence[EvaluatedRecording]) -> Self:
        pairs = [(t.probability, _labels(t, case)) for case in cases for t in case.probabilities]
        empty = (np.zeros(0, np.float32), np.zeros(0, np.bool_))
        return cls(*map(np.concatenate, zip(empty, *pairs, strict=True)))

    @property
    def has_both_classes(self) -> bool:
        return bool(self.seizure.any() and not self.seizure.all())

    def areas(self) -> dict[str, float]:
        if not self.has_both_classes:
            return {"auroc": np.nan, "auprc": np.nan}
        return {
            "auroc": float(roc_auc_score(self.seizure, self.probability)),
            "auprc": float(average_precision_score(self.seizure, self.probability)),
        }

    def histogram(self, edges: Float64) -> Float64:
        """(other and seizure, bins), from the highest probabilities down."""
        bins = len(edges) - np.searchsorted(edges, self.probability, side="right")
        parts = (bins[~self.seizure], bins[self.seizure])
        return np.array([np.bincount(part, minlength=len(edges) + 1) for part in parts], float)


def binned_curves(histograms: Float64) -> tuple[Float64, Float64, Float64]:
    """The false-positive rate, sensitivity and precision at each bin's lower edge."""
    false, true = np.moveaxis(histograms.cumsum(axis=-1), -2, 0)
    return ratio(false, false[..., -1:]), ratio(true, true[..., -1:]), ratio(true, true + false)


def binned_areas(histograms: Float64) -> dict[str, Float64]:
    """Near `Seconds.areas`, and quick enough to take a thousand times."""
    false_rate, sensitivity, precision = binned_curves(histograms)
    gained = np.diff(sensitivity, prepend=0)
    return {
        "auroc": (np.diff(false_rate, prepend=0) * (sensitivity - gained / 2)).sum(axis=-1),
        "auprc": (gained * np.nan_to_num(precision)).sum(axis=-1),
    }


def event_confusion(case: EvaluatedRecording) -> Float64:
    """(labelled, detected): seconds inside and outside the detected events."""
    if not case.probabilities:
        seizure_s = sum(event.duration_s for event in case.reference)
        return np.array([[max(0, case.duration_s - seizure_s), 0], [seizure_s, 0]]).round()
    cells = [
        2 * _labels(t, case) + covered(_middles_s(t), case.detected) for t in case.probabilities
    ]
    return np.bincount(np.concatenate(cells), minlength=4).reshape(2, 2).astype(np.float64)


def class_confusion(case: EvaluatedRecording, classes: int) -> Float64:
    """(labelled, predicted): seconds by their likeliest class, before any post-processing."""
    matrix = np.zeros(classes * classes)
    for series in case.probabilities:
        others = [
            series.probability,
            *([series.interictal] if series.interictal is not None else []),
        ]
        predicted = np.argmax([1 - np.sum(others, axis=0), *others][:classes], axis=0)
        labelled = np.where(_labels(series, case), 1, 2 * (classes == 3 and case.epilepsy))
        matrix += np.bincount(labelled * classes + predicted, minlength=len(matrix))
    return matrix.reshape(classes, classes)


def confusion_rates(matrices: Float64) -> dict[str, Float64]:
    """Accuracy over all classes, and the rest for seizure against the others."""
    total, hits = matrices.sum(axis=(-2, -1)), matrices[..., 1, 1]
    labelled, called = matrices[..., 1, :].sum(axis=-1), matrices[..., 1].sum(axis=-1)
    return {
        "accuracy": ratio(np.trace(matrices, axis1=-2, axis2=-1), total),
        "sensitivity": ratio(hits, labelled),
        "specificity": ratio(total - labelled - called + hits, total - labelled),
        "precision": ratio(hits, called),
        "f1": ratio(2 * hits, labelled + called),
    }


def _labels(series: ProbabilitySeries, case: EvaluatedRecording) -> Bools:
    return covered(_middles_s(series), case.reference)


def _middles_s(series: ProbabilitySeries) -> Float64:
    """The last second may be a part of one."""
    return (series.time_s + np.minimum(series.time_s + 1, series.start_s + series.duration_s)) / 2
