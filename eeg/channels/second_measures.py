"""Measure each second of unscaled signals while it is in the L1 cache."""

import math
from functools import lru_cache

import numpy as np
from numba.extending import register_jitable

from eeg.arrays import AdcCounts, Float32
from eeg.kernels.simd import compiled, inlined

_LINE_FREQUENCIES_HZ = (50, 60)


def measure_seconds(counts: AdcCounts) -> Float32:
    """Turn (signals, seconds, samples) into three measures: (3, signals, seconds).

    They are the range, the number of samples at the lowest or the highest value, and the larger of
    the amplitudes at 50 and 60 Hz.
    """
    signals, seconds, samples = counts.shape
    measures = np.empty((3, signals * seconds), np.float32)
    _measure(np.ascontiguousarray(counts).reshape(-1, samples), _line_waves(samples), measures)
    return measures.reshape(3, signals, seconds)


@lru_cache(maxsize=32)
def _line_waves(samples: int) -> Float32:
    """Return a second of the cosine and the sine at each line frequency: (4, samples)."""
    times_s = np.arange(samples) / samples
    at_50_hz, at_60_hz = 2 * np.pi * np.outer(_LINE_FREQUENCIES_HZ, times_s)
    waves = [np.cos(at_50_hz), np.sin(at_50_hz), np.cos(at_60_hz), np.sin(at_60_hz)]
    return np.array(waves, np.float32)


@compiled
def _measure(seconds: AdcCounts, waves: Float32, measures: Float32) -> None:
    for index in range(len(seconds)):
        second = seconds[index]
        low, high = _find_extremes(second)
        measures[0, index] = np.float32(high) - np.float32(low)
        measures[1, index] = _count_extremes(second, low, high)
        measures[2, index] = _measure_line_noise(second, waves)


@inlined
def _find_extremes(second: AdcCounts) -> tuple[float, float]:
    low = high = second[0]
    for at in range(len(second)):
        low = min(low, second[at])
        high = max(high, second[at])
    return low, high


@inlined
def _count_extremes(second: AdcCounts, low: float, high: float) -> np.int32:
    count = np.int32(0)  # Numba would count in 64 bits, of which a vector holds half as many.
    for at in range(len(second)):
        count = np.int32(count + ((second[at] == low) | (second[at] == high)))
    return count


# The sums are vectorised only if they may be reordered.
@register_jitable(fastmath=True, _nrt=False)  # type: ignore[untyped-decorator, unused-ignore]
def _measure_line_noise(second: AdcCounts, waves: Float32) -> float:
    cosine_50 = sine_50 = cosine_60 = sine_60 = np.float32(0)
    for at in range(len(second)):
        sample = np.float32(second[at])
        cosine_50 += sample * waves[0, at]
        sine_50 += sample * waves[1, at]
        cosine_60 += sample * waves[2, at]
        sine_60 += sample * waves[3, at]
    power = max(cosine_50**2 + sine_50**2, cosine_60**2 + sine_60**2)
    return 2 * math.sqrt(power) / len(second)
