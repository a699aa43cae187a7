"""Where windows lie in a continuous segment, and how their answers become seconds."""

import math

import numpy as np

from eeg.arrays import Float32, Float64

# Record durations are decimal fractions, so 10.000000001 s must not count as 11 seconds.
_SLACK_S = 1e-6


def second_count(duration_s: float) -> int:
    """The seconds that a segment touches, the last one perhaps in part."""
    return max(1, math.ceil(duration_s - _SLACK_S))


def window_count(duration_s: float, window_s: float, step_s: float) -> int:
    return max(0, math.ceil((duration_s - window_s - _SLACK_S) / step_s)) + 1


def window_starts(duration_s: float, window_s: float, step_s: float, windows: range) -> Float64:
    """Where some of a segment's windows start. Its last is moved back to end with it."""
    starts_s = np.arange(windows.start, windows.stop, dtype=np.float64) * step_s
    return np.minimum(starts_s, max(0.0, duration_s - window_s))


def spread_over_seconds(
    values: Float32, starts_s: Float64, window_s: float, duration_s: float
) -> Float32:
    """For each second, the mean of the windows' `values`, weighted by their overlap with it."""
    seconds = second_count(duration_s)
    total, weight = np.zeros(seconds), np.zeros(seconds)
    first = np.floor(starts_s).astype(np.int64)
    for offset in range(math.ceil(window_s) + 1):
        second = first + offset
        overlap = np.minimum(starts_s + window_s, second + 1) - np.maximum(starts_s, second)
        inside = (overlap > 0) & (second < seconds)
        total += np.bincount(second[inside], (overlap * values)[inside], seconds)
        weight += np.bincount(second[inside], overlap[inside], seconds)
    return (total / weight).astype(np.float32)
