"""Resample part of a signal onto a grid that is anchored at the start of the whole."""

import math
from fractions import Fraction

import numpy as np
import soxr

from eeg.arrays import Float32
from eeg.kernels.sizes import next_product

# The FFT suits a ratio whose two terms are this small, and have only these prime factors.
_MAX_FFT_TERM = 1024
_FFT_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19)
_MAX_LEAD_IN = 4096
_SHIFT_HALF_WIDTH = 16


def resample(samples: Float32, first: int, ratio: Fraction, wanted: range) -> Float32:
    """Return the samples numbered `wanted` at `ratio` times the rate: (signals, len(wanted)).

    `samples` (signals, time) begin at number `first` and must reach well past `wanted` at both
    ends. Both rates have their sample 0 at the same instant.
    """
    if _suits_fft(ratio.numerator) and _suits_fft(ratio.denominator):
        from eeg.edf.fft_resampling import resample_by_fft  # Numba is slow to import.

        return resample_by_fft(samples, first, ratio, wanted)
    return _resample_by_soxr(samples, first, ratio, wanted)


def _suits_fft(term: int) -> bool:
    return term <= _MAX_FFT_TERM and next_product(term, _FFT_PRIMES) == term


def _resample_by_soxr(samples: Float32, first: int, ratio: Fraction, wanted: range) -> Float32:
    # soxr puts its first output on its first input, so begin where the two grids meet.
    lead_in = first % ratio.denominator
    if lead_in > _MAX_LEAD_IN:
        lead_in = 0
    padded = np.pad(samples, [(0, 0), (lead_in, 0)]) if lead_in else np.ascontiguousarray(samples)
    output: Float32 = soxr.resample(padded.T, ratio.denominator, ratio.numerator).T
    position = wanted.start - (first - lead_in) * ratio
    skip = math.floor(position)
    if position != skip:
        output = _fractional_shift(output, float(position - skip))
    return output[:, skip : skip + len(wanted)]


def _fractional_shift(samples: Float32, fraction: float) -> Float32:
    """Advance by a fraction of a sample, for odd rates whose grids hardly ever meet."""
    offsets = np.arange(-_SHIFT_HALF_WIDTH, _SHIFT_HALF_WIDTH + 1) - fraction
    hann_window = np.cos(np.pi * offsets / (2 * _SHIFT_HALF_WIDTH + 2)) ** 2
    taps = np.sinc(offsets) * hann_window
    return np.array([np.correlate(row, taps, "same") for row in samples], np.float32)
