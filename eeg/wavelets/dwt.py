"""Signals rebuilt from some detail levels of their discrete wavelet transform, with mirrored edges.

Each coefficient and each rebuilt sample is a weighted sum of a few earlier values. So the plan is
a list of such sums, and the kernel works through it for many signals at once.
"""

import math
from functools import lru_cache

import numpy as np
import pywt

from eeg.arrays import Float32, Int64
from eeg.kernels.simd import SIGNALS, compiled, empty_buffer, inlined, load, store


def keep_details(signal: Float32, wavelet: str, details: tuple[int, ...]) -> Float32:
    """Filter (..., samples) as PyWavelets would in its mode `symmetric`."""
    *batch, samples = signal.shape
    sources, weights = _plan_sums(wavelet, details, samples)
    signals = np.array(signal, np.float32, order="C").reshape(math.prod(batch), samples)
    _apply_sums(signals, sources, weights, empty_buffer(samples + len(sources)))
    return signals.reshape(signal.shape)


@lru_cache(maxsize=8)
def _plan_sums(name: str, details: tuple[int, ...], samples: int) -> tuple[Int64, Float32]:
    """Return the values that each sum takes and their weights, both as (sums, terms).

    Values are numbered: first the samples, and then the sums. The last `samples` are the result.
    """
    wavelet = pywt.Wavelet(name)
    sources: list[Int64] = []
    weights: list[Float32] = []

    def add_sums(terms: Int64, taps: Float32) -> Int64:
        """Append sums to the plan, and return their numbers."""
        first = samples + sum(map(len, sources))
        sources.append(terms)
        weights.append(np.broadcast_to(taps, terms.shape))
        return first + np.arange(len(terms))

    approximation = np.arange(samples)
    levels = []
    for level in range(1, max(details) + 1):
        terms = _analysis_terms(approximation, wavelet.dec_len)
        detail = add_sums(terms, wavelet.dec_hi) if level in details else None
        levels.append((len(approximation), detail))
        approximation = add_sums(terms, wavelet.dec_lo)

    rebuilt = None
    for length, detail in reversed(levels):
        low_terms, low_taps = _synthesis_terms(rebuilt, wavelet.rec_lo, length)
        high_terms, high_taps = _synthesis_terms(detail, wavelet.rec_hi, length)
        rebuilt = add_sums(np.hstack([low_terms, high_terms]), np.hstack([low_taps, high_taps]))
    return np.concatenate(sources), np.concatenate(weights, dtype=np.float32)


def _analysis_terms(values: Int64, taps: int) -> Int64:
    """Return the values behind each coefficient of the next level, as (coefficients, taps)."""
    mirrored = np.pad(values, taps, "symmetric")
    newest = taps + 1 + 2 * np.arange((len(values) + taps - 1) // 2)
    return np.take(mirrored, newest[:, None] - np.arange(taps))


def _synthesis_terms(
    coefficients: Int64 | None, taps: list[float], length: int
) -> tuple[Int64, Float32]:
    """Return the coefficients behind `length` rebuilt values and their weights.

    Each value meets half of the taps. Coefficients that were dropped (None) have no weight.
    """
    term = np.arange(len(taps) // 2)
    if coefficients is None:
        return np.zeros((length, len(term)), np.int64), np.zeros((length, len(term)), np.float32)
    half, parity = np.divmod(np.arange(length)[:, None], 2)
    return coefficients[half + term], np.array(taps, np.float32)[len(taps) - 2 + parity - 2 * term]


@compiled
def _apply_sums(signals: Float32, sources: Int64, weights: Float32, values: Float32) -> None:
    """Filter `signals` in place. Both parts of the SIMD buffer `values` hold real signals."""
    samples = signals.shape[1]
    results = values[len(values) - samples :]
    for first in range(0, len(signals), 2 * SIGNALS):
        group = signals[first : first + 2 * SIGNALS]
        for lane in range(2 * SIGNALS):
            signal = group[lane % len(group)]  # Spare lanes repeat a signal.
            for at in range(samples):
                values[at, lane // SIGNALS, lane % SIGNALS] = signal[at]
        _sum_terms(values, samples, sources, weights)
        for lane in range(len(group)):
            for at in range(samples):
                group[lane, at] = results[at, lane // SIGNALS, lane % SIGNALS]


@inlined
def _sum_terms(values: Float32, samples: int, sources: Int64, weights: Float32) -> None:
    for index in range(len(sources)):
        x, y = load(values, sources[index, 0])
        left = x * weights[index, 0]
        right = y * weights[index, 0]
        for term in range(1, sources.shape[1]):
            x, y = load(values, sources[index, term])
            left = left + x * weights[index, term]
            right = right + y * weights[index, term]
        store(values, samples + index, (left, right))
