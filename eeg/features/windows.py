"""Where windows lie in a segment, and how their probabilities become those of seconds."""

import math

import numpy as np

from eeg.arrays import Float32, Float64

# Record durations are decimal fractions, so 10.000000001 s must not count as 11 seconds.
SLACK_S = 1e-6


def second_count(duration_s: float) -> int:
    """Count the seconds that a segment touches, the last one perhaps in part."""
    return max(1, math.ceil(duration_s - SLACK_S))


def seconds_with_context(duration_s: float, seconds: range, context_s: int) -> range:
    """Widen `seconds` by `context_s` on both sides, as far as the segment goes."""
    start = max(0, seconds.start - context_s)
    stop = min(seconds.stop + context_s, second_count(duration_s))
    return range(start, stop)


def window_count(duration_s: float, window_s: float, step_s: float) -> int:
    """Count the windows that cover a segment. One that is shorter than a window still has one."""
    steps = math.ceil((duration_s - window_s - SLACK_S) / step_s)
    return max(0, steps) + 1


def window_starts(duration_s: float, window_s: float, step_s: float, windows: range) -> Float64:
    """Return where `windows` start. A segment's last window is moved back to end with it."""
    starts_s = np.arange(windows.start, windows.stop, dtype=np.float64) * step_s
    return np.minimum(starts_s, max(0.0, duration_s - window_s))


def spread_over_seconds(
    values: Float32, starts_s: Float64, window_s: float, duration_s: float
) -> Float32:
    """Average the windows' `values` for each second of a segment, weighted by their overlap.

    A second that none of the windows touches gets NaN.
    """
    seconds = second_count(duration_s)
    total = np.zeros(seconds)
    weight = np.zeros(seconds)
    first = np.floor(starts_s).astype(np.int64)
    for offset in range(math.ceil(window_s) + 1):
        second = first + offset
        overlap = np.minimum(starts_s + window_s, second + 1) - np.maximum(starts_s, second)
        inside = (overlap > 0) & (second < seconds)
        total += np.bincount(second[inside], (overlap * values)[inside], seconds)
        weight += np.bincount(second[inside], overlap[inside], seconds)
    with np.errstate(invalid="ignore"):
        return (total / weight).astype(np.float32)
