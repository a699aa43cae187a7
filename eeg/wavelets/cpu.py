"""The Morlet transform of NumPy arrays, in float32 on one core.

A signal's result is the same to the bit whatever else is in its batch.
"""

import math
from functools import lru_cache

import numpy as np

from eeg.arrays import Complex64, Float32
from eeg.wavelets.filter_bank import FilterBank, Output, RowFilter
from eeg.wavelets.morlet import Morlet, count_frames
from eeg.wavelets.plan import plan_banks


def coefficients(signal: Float32, morlet: Morlet) -> Complex64:
    """Turn (..., samples) into the coefficients W, (..., rows, samples)."""
    *batch, samples = signal.shape
    parts = _transform(signal.reshape(1, math.prod(batch), samples), morlet, 1, Output.COEFFICIENTS)
    out = np.empty(parts.shape[2:], np.complex64)
    out.real, out.imag = parts[0]
    return out.reshape(*batch, len(morlet.scales), samples)


def pooled(
    windows: Float32,
    morlet: Morlet,
    pool: int,
    *,
    phase: bool = True,
    log_floor: float | None = None,
) -> Float32:
    """Turn (windows, pairs, samples) into (windows, planes, pairs, rows, samples // pool).

    The planes are the means, over `pool` samples, of |W|^2 and, with `phase`, of the angle of W.
    With `log_floor`, the first plane is log(mean + log_floor).
    """
    output = Output.POWER_AND_PHASE if phase else Output.POWER
    return _transform(windows, morlet, pool, output, log_floor)


def _transform(
    windows: Float32, morlet: Morlet, pool: int, output: Output, log_floor: float | None = None
) -> Float32:
    count, pairs, samples = windows.shape
    banks = _plan_filters(morlet, samples, pool)
    planes = 1 if output == Output.POWER else 2
    out = np.empty((count, planes, pairs, len(morlet.scales), samples // pool), np.float32)
    for bank in banks:
        bank.apply(windows.reshape(-1, samples), output, out, log_floor=log_floor)
    return out


@lru_cache(maxsize=16)
def _plan_filters(morlet: Morlet, samples: int, pool: int) -> tuple[FilterBank, ...]:
    """Raise ValueError if there are no samples, or too few for `pool`."""
    banks = plan_banks(morlet, samples)
    count_frames(samples, pool)
    filter_banks = []
    for bank in banks:
        # With this scale, the sum of a frame's power is the mean.
        gains = (bank.gains / (bank.size * math.sqrt(pool))).astype(np.complex64)
        filters = [RowFilter(row, 0, gains[index], pool) for index, row in enumerate(bank.rows)]
        filter_banks.append(FilterBank(bank.size, pool, filters))
    return tuple(filter_banks)
