"""The Morlet transform of NumPy arrays, in float32 on one core.

A signal's result is the same to the bit whatever else is in its batch.
"""

import math
from collections.abc import Iterator

import numpy as np

from eeg.arrays import Complex64, Float32
from eeg.wavelets import fft, pooling, simd
from eeg.wavelets.morlet import Morlet, count_frames
from eeg.wavelets.plan import block_size, plan_banks


def coefficients(signal: Float32, morlet: Morlet) -> Complex64:
    """Turn (..., samples) into the coefficients W, (..., rows, samples)."""
    *batch, samples = signal.shape
    out = np.empty((math.prod(batch), len(morlet.scales), samples), np.complex64)
    for first, row, values in _transform_rows(signal.reshape(len(out), samples), morlet):
        target = out[first : first + simd.LANES, row]
        lanes = values[:, :, : len(target)]
        target.real = lanes[:, 0].T
        target.imag = lanes[:, 1].T
    return out.reshape(*batch, len(morlet.scales), samples)


def pooled(windows: Float32, morlet: Morlet, pool: int, *, phase: bool = True) -> Float32:
    """Turn (windows, pairs, samples) into (windows, planes, pairs, rows, samples // pool).

    The planes are the means, over `pool` samples, of |W|^2 and, with `phase`, of the angle of W.
    """
    count, pairs, samples = windows.shape
    frames = count_frames(samples, pool)
    planes = 2 if phase else 1
    out = np.empty((count, planes, pairs, len(morlet.scales), frames), np.float32)
    means = simd.zeros(frames)
    for first, row, values in _transform_rows(windows.reshape(-1, samples), morlet):
        pooling.average(values, pool, phase, means)
        pooling.scatter(means, first, row, out)
    return out


def _transform_rows(signals: Float32, morlet: Morlet) -> Iterator[tuple[int, int, Float32]]:
    """Yield (first signal, row, SIMD buffer of W) for each 16 of (signals, samples) and each row.

    The buffer is reused, so that the work stays in the cache.
    """
    samples = signals.shape[1]
    banks = plan_banks(morlet, samples)
    longest = max(bank.size for bank in banks)
    padded = simd.zeros(longest)
    spectrum = simd.zeros(longest)
    work = simd.zeros(longest)
    values = simd.zeros(samples)
    for first in range(0, len(signals), simd.LANES):
        group = signals[first : first + simd.LANES]
        padded[:samples, 0, : len(group)] = group.T
        for bank in banks:
            tables = fft.tables(bank.size, block_size(bank.size))
            # For real x, ifft(size * x) is conj(fft(x)), so one routine goes both ways.
            flat = np.full(bank.size, bank.size, np.float32)
            fft.inverse(padded, flat, tables, work, spectrum[: bank.size])
            for row, gains in zip(bank.rows, bank.gains, strict=True):
                fft.inverse(spectrum, gains, tables, work, values)
                yield first, row, values
