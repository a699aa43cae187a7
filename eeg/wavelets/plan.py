"""The spectra of the wavelets, worked out once for each length of window."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eeg.arrays import Float32, Float64
from eeg.kernels.sizes import next_fast_size
from eeg.wavelets.morlet import Morlet

# Wavelets are cut where their envelope is exp(-4^2) = 1e-7, which float32 no longer resolves.
_CUTOFF_IN_WIDTHS = 4


@dataclass(frozen=True)
class Bank:
    """The rows of a transform that share one FFT size.

    With x padded by zeros to `size`, row `rows[i]` is the start of ifft(fft(x) * gains[i]).
    `gains` is (rows, size), and real because psi(-t) = conj(psi(t)).
    """

    size: int
    rows: tuple[int, ...]
    gains: Float32


@lru_cache(maxsize=16)
def plan_banks(morlet: Morlet, samples: int) -> tuple[Bank, ...]:
    """Group the scales by the padding that they need on windows of `samples` samples."""
    if samples < 1:
        raise ValueError("the signal is empty; give at least one sample")
    rows_by_size = defaultdict(list)
    for row, scale in enumerate(morlet.scales):
        needed = samples + _longest_lag(morlet, scale, samples)
        rows_by_size[next_fast_size(needed)].append(row)
    banks = []
    for size, rows in rows_by_size.items():
        gains = [_spectrum(morlet, morlet.scales[row], samples, size) for row in rows]
        banks.append(Bank(size, tuple(rows), np.array(gains, np.float32)))
    return tuple(banks)


def _longest_lag(morlet: Morlet, scale: float, samples: int) -> int:
    """Return the longest lag that matters. Past the window's length, a wavelet meets only zeros."""
    return int(min(_CUTOFF_IN_WIDTHS * math.sqrt(morlet.bandwidth) * scale, samples - 1))


def _spectrum(morlet: Morlet, scale: float, samples: int, size: int) -> Float64:
    # The Gaussian that is the spectrum in theory would be wrong for a wavelet that aliases or
    # outlasts the window. The FFT of its samples is right for both.
    longest_lag = _longest_lag(morlet, scale, samples)
    lags = np.arange(-longest_lag, longest_lag + 1)
    t = lags / scale
    taps = np.zeros(size, np.complex128)
    taps[lags] = np.exp(2j * np.pi * morlet.centre * t - t**2 / morlet.bandwidth)
    return np.fft.fft(taps).real / math.sqrt(math.pi * morlet.bandwidth * scale)
