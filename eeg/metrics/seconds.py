"""The papers' metrics, which classify each second."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from sklearn.metrics import average_precision_score, roc_auc_score

from eeg.arrays import Bools, Float32, Float64, Int64
from eeg.classes import BACKGROUND, INTERICTAL, SEIZURE
from eeg.events import Event, ProbabilitySeries, covered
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
    def of(cls, recordings: Sequence[EvaluatedRecording]) -> Self:
        """Join the seconds of all these recordings."""
        probabilities = [np.zeros(0, np.float32)]
        labels = [np.zeros(0, np.bool_)]
        for recording in recordings:
            for series in recording.probabilities:
                probabilities.append(series.probability)
                labels.append(_in_events(series, recording.reference))
        return cls(np.concatenate(probabilities), np.concatenate(labels))

    @property
    def has_both_classes(self) -> bool:
        return bool(self.seizure.any() and not self.seizure.all())

    def areas(self) -> dict[str, float]:
        """Compute AUROC and AUPRC, which are NaN without both classes."""
        if not self.has_both_classes:
            return {"auroc": np.nan, "auprc": np.nan}
        return {
            "auroc": float(roc_auc_score(self.seizure, self.probability)),
            "auprc": float(average_precision_score(self.seizure, self.probability)),
        }

    def histogram(self, edges: Float64) -> Float64:
        """Count seconds as (other and seizure, bins), from the highest probabilities down."""
        bins = len(edges) - np.searchsorted(edges, self.probability, side="right")
        other = np.bincount(bins[~self.seizure], minlength=len(edges) + 1)
        seizure = np.bincount(bins[self.seizure], minlength=len(edges) + 1)
        return np.array([other, seizure], float)


def binned_curves(histograms: Float64) -> tuple[Float64, Float64, Float64]:
    """Return the false-positive rate, sensitivity and precision at each bin's lower edge."""
    false_positives, true_positives = np.moveaxis(histograms.cumsum(axis=-1), -2, 0)
    false_rate = ratio(false_positives, false_positives[..., -1:])
    sensitivity = ratio(true_positives, true_positives[..., -1:])
    precision = ratio(true_positives, true_positives + false_positives)
    return false_rate, sensitivity, precision


def binned_areas(histograms: Float64) -> dict[str, Float64]:
    """Approximate `Seconds.areas`, quickly enough to do so for a thousand resamples."""
    false_rate, sensitivity, precision = binned_curves(histograms)
    gained = np.diff(sensitivity, prepend=0)
    return {
        "auroc": (np.diff(false_rate, prepend=0) * (sensitivity - gained / 2)).sum(axis=-1),
        "auprc": (gained * np.nan_to_num(precision)).sum(axis=-1),
    }


def event_confusion(recording: EvaluatedRecording) -> Float64:
    """Count seconds outside and inside the events, as (labelled, detected)."""
    if not recording.probabilities:
        seizure_s = sum(event.duration_s for event in recording.reference)
        background_s = max(0, recording.duration_s - seizure_s)
        return np.array([[background_s, 0], [seizure_s, 0]]).round()
    cells = [
        2 * _in_events(series, recording.reference) + _in_events(series, recording.detected)
        for series in recording.probabilities
    ]
    return np.bincount(np.concatenate(cells), minlength=4).reshape(2, 2).astype(np.float64)


def class_confusion(recording: EvaluatedRecording, classes: int) -> Float64:
    """Count seconds by likeliest class, before any post-processing, as (labelled, predicted)."""
    outside_seizures = INTERICTAL if classes == 3 and recording.epilepsy else BACKGROUND
    matrix = np.zeros(classes * classes)
    for series in recording.probabilities:
        labelled = np.where(_in_events(series, recording.reference), SEIZURE, outside_seizures)
        predicted = _likeliest_class(series, classes)
        matrix += np.bincount(labelled * classes + predicted, minlength=len(matrix))
    return matrix.reshape(classes, classes)


def confusion_rates(matrices: Float64) -> dict[str, Float64]:
    """Compute accuracy over all classes, and the other rates for seizure against the rest."""
    total = matrices.sum(axis=(-2, -1))
    correct = np.trace(matrices, axis1=-2, axis2=-1)
    hits = matrices[..., SEIZURE, SEIZURE]
    labelled = matrices[..., SEIZURE, :].sum(axis=-1)
    predicted = matrices[..., SEIZURE].sum(axis=-1)
    return {
        "accuracy": ratio(correct, total),
        "sensitivity": ratio(hits, labelled),
        "specificity": ratio(total - labelled - predicted + hits, total - labelled),
        "precision": ratio(hits, predicted),
        "f1": ratio(2 * hits, labelled + predicted),
    }


def _likeliest_class(series: ProbabilitySeries, classes: int) -> Int64:
    stored = [series.probability]
    if series.interictal is not None:
        stored.append(series.interictal)
    background = 1 - np.sum(stored, axis=0)
    by_class = [background, *stored]
    likeliest: Int64 = np.argmax(by_class[:classes], axis=0)
    return likeliest


def _in_events(series: ProbabilitySeries, events: Sequence[Event]) -> Bools:
    """Mark the seconds whose middle lies in an event. The last second may be a part of one."""
    starts_s = series.time_s
    ends_s = np.minimum(starts_s + 1, series.start_s + series.duration_s)
    return covered((starts_s + ends_s) / 2, events)
