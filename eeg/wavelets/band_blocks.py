"""The power of `bands` for long signals, in overlapping blocks that stay in the cache.

A band with p points in each frame is folded p times onto as many bins as a block has frames, each
time a little later. So every inverse FFT is short, and of one size.
"""

import math
from functools import lru_cache
from itertools import product

import numpy as np
import scipy.fft

from eeg.arrays import Complex64, Float32, Int64
from eeg.wavelets import fft
from eeg.wavelets.bands import plan_bands
from eeg.wavelets.morlet import Morlet
from eeg.wavelets.simd import LANES, broadcast, compiled, load, store, zeros


def power_in_blocks(
    signals: Float32, morlet: Morlet, pool: int, size: int, overlap: int
) -> Float32:
    """(signals, samples) to (signals, rows, frames).

    A block has `size` frames, a power of two, of which `overlap` at either end are of no use.
    """
    frames = signals.shape[1] // pool
    starts = [*range(0, frames - size, size - 2 * overlap), frames - size]
    places = list(product(range(len(signals)), starts))
    folds = _plan_folds(morlet, size, pool)
    tables = fft.tables(size, block=4 ** (size.bit_length() // 2 - 1))
    spectrum, scratch = zeros(size * pool // 2 + 1), (zeros(size), zeros(size), zeros(size))
    sums = zeros(size)
    power = np.empty((len(signals), len(folds), frames), np.float32)
    for first in range(0, len(places), LANES):
        group = np.array(places[first : first + LANES])
        cut = np.stack([signals[signal, at * pool : (at + size) * pool] for signal, at in group])
        _gather(scipy.fft.rfft(cut).astype(np.complex64, copy=False), spectrum)
        for row, (bins, gains) in enumerate(folds):
            _sum_power(spectrum[bins], gains, tables, scratch, sums)
            _scatter(sums, group, overlap, power, row)
    return power


@lru_cache(maxsize=8)
def _plan_folds(morlet: Morlet, frames: int, pool: int) -> tuple[tuple[slice, Complex64], ...]:
    """Each band's bins, and its gains for each point of a frame: (points, bins)."""
    folds = []
    for band in plan_bands(morlet, frames, pool):
        turns = np.outer(range(band.points), range(len(band.gains))) / (band.points * frames)
        folds.append((band.bins, (band.gains * np.exp(2j * math.pi * turns)).astype(np.complex64)))
    return tuple(folds)


@compiled
def _gather(spectra: Complex64, spectrum: Float32) -> None:
    for at in range(spectra.shape[1]):
        for lane in range(len(spectra)):
            spectrum[at, 0, lane] = spectra[lane, at].real
            spectrum[at, 1, lane] = spectra[lane, at].imag


@compiled
def _sum_power(
    band: Float32,
    gains: Complex64,
    tables: fft.Tables,
    scratch: tuple[Float32, Float32, Float32],
    sums: Float32,
) -> None:
    """The real parts of `sums` become the sum of |W|^2 over each frame's points."""
    (folded, work, values), size = scratch, len(sums)
    unscaled, zero = np.full(size, size, np.float32), broadcast(0.0)
    for point in range(len(gains)):
        for first in range(size):
            re, im, at = zero, zero, first
            while at < len(band):
                (x, y), gain = load(band, at), gains[point, at]
                re, im = re + x * gain.real - y * gain.imag, im - x * gain.imag - y * gain.real
                at += size
            store(folded, first, (re, im))  # the conjugate, which the FFT expects
        fft.inverse(folded, unscaled, tables, work, values)
        for frame in range(size):
            x, y = load(values, frame)
            so_far = load(sums, frame)[0] if point else zero
            store(sums, frame, (so_far + x * x + y * y, zero))


@compiled
def _scatter(sums: Float32, places: Int64, overlap: int, power: Float32, row: int) -> None:
    """A block's own end is overwritten by the next block."""
    for lane in range(len(places)):
        signal, at = places[lane]
        target = power[signal, row, at : at + len(sums)]
        for frame in range(overlap if at else 0, len(sums)):
            target[frame] = sums[frame, 0, lane]
