"""Whether events of a given confidence are seizures as often as that confidence says."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import betaincinv

from eeg.arrays import Bools, Float64, Int64
from eeg.metrics.counts import ratio
from eeg.metrics.recording import EvaluatedRecording

_BINS = 10


@dataclass(frozen=True)
class Reliability:
    """Events in equal bins of confidence. The fields are keys of metrics.json."""

    edges: Float64  # one more than there are bins
    events: Int64
    true_events: Int64  # those that overlap a seizure
    confidence: Float64  # the mean; NaN in an empty bin
    share: Float64  # of true events; NaN in an empty bin
    share_low: Float64  # the ends of its 95% interval
    share_high: Float64

    @classmethod
    def of(cls, recordings: Iterable[EvaluatedRecording], true_weight: float = 1.0) -> Self:
        """Count the detected events. In means and shares, a true one counts `true_weight` times."""
        confidence, is_true = judge_events(recordings)
        edges = np.arange(_BINS + 1, dtype=np.float64) / _BINS
        bins = np.digitize(confidence, edges[1:-1])
        weights = np.where(is_true, true_weight, 1.0)

        def weighted_mean(values: Float64 | Bools) -> Float64:
            sums = np.bincount(bins, weights * values, _BINS).astype(np.float64)
            return ratio(sums, np.bincount(bins, weights, _BINS).astype(np.float64))

        events = np.bincount(bins, minlength=_BINS)
        true_events = np.bincount(bins[is_true], minlength=_BINS)
        low, high = _share_interval(true_events, events - true_events)
        return cls(
            edges=edges,
            events=events,
            true_events=true_events,
            confidence=weighted_mean(confidence),
            share=weighted_mean(is_true),
            share_low=_reweighted(low, true_weight),
            share_high=_reweighted(high, true_weight),
        )


def judge_events(recordings: Iterable[EvaluatedRecording]) -> tuple[Float64, Bools]:
    """Return the confidence of each detected event, and whether it overlaps a seizure."""
    confidence = []
    is_true = []
    for recording in recordings:
        for event in recording.detected:
            confidence.append(event.confidence or 0.0)
            is_true.append(any(event.overlaps(seizure) for seizure in recording.reference))
    return np.array(confidence, np.float64), np.array(is_true, bool)


def _share_interval(true_events: Int64, false_events: Int64) -> tuple[Float64, Float64]:
    """Return Clopper and Pearson's 95% interval. It takes the events as independent."""
    low = betaincinv(np.maximum(true_events, 1), false_events + 1, 0.025)
    high = betaincinv(true_events + 1, np.maximum(false_events, 1), 0.975)
    return np.where(true_events > 0, low, 0.0), np.where(false_events > 0, high, 1.0)


def _reweighted(share: Float64, true_weight: float) -> Float64:
    return ratio(true_weight * share, true_weight * share + (1 - share))
