"""Counts that add up over recordings, and the rates that follow from them."""

from typing import Literal, NamedTuple

import numpy as np

from eeg.arrays import Float64

DAY_S = 86_400

# A rate of false alarms is a mean over everyone, as SzCORE takes it, or is pooled over the people
# who have no seizure.
FalseAlarmsIn = Literal["everyone", "seizure-free"]


class Counts(NamedTuple):
    """What one rule counts. In arrays, these four lie along the last axis."""

    hits: float
    misses: float
    false_alarms: float
    seconds: float


HITS, MISSES, FALSE_ALARMS, SECONDS = range(len(Counts._fields))


def ratio(numerator: Float64, denominator: Float64) -> Float64:
    """Divide, with NaN where there is nothing to divide by."""
    numerator, denominator = np.broadcast_arrays(numerator, denominator)
    quotient = np.full(numerator.shape, np.nan)
    np.divide(numerator, denominator, out=quotient, where=denominator > 0)
    return quotient


def rates(counts: Float64) -> dict[str, Float64]:
    """Compute the rates of an array whose last axis is `Counts`."""
    hits, misses, false_alarms, seconds = np.moveaxis(counts, -1, 0)
    return {
        "sensitivity": ratio(hits, hits + misses),
        "precision": ratio(hits, hits + false_alarms),
        "f1": ratio(2 * hits, 2 * hits + misses + false_alarms),
        "false_alarms_per_day": ratio(false_alarms * DAY_S, seconds),
    }


def seizure_counts(counts: Float64) -> Float64:
    """Return each person's number of seizures, from (people, thresholds, `Counts`)."""
    return counts[:, 0, HITS] + counts[:, 0, MISSES]


def nan_mean(values: Float64) -> Float64:
    """Average over the first axis, skipping NaN. Unlike `np.nanmean`, it never warns."""
    defined = np.isfinite(values).sum(axis=0).astype(np.float64)
    return ratio(np.nansum(values, axis=0), defined)
