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
from eeg.wavelets.band_plan import plan_bands
from eeg.wavelets.morlet import Morlet
from eeg.wavelets.simd import LANES, broadcast, compiled, load, store, zeros


def power_in_blocks(
    signals: Float32, morlet: Morlet, pool: int, *, block_frames: int, overlap: int
) -> Float32:
    """Turn (signals, samples) into pooled power, (signals, rows, frames).

    `block_frames` is a power of two. The `overlap` frames at either end of a block are not valid.
    """
    frames = signals.shape[1] // pool
    block_samples = block_frames * pool
    last_start = frames - block_frames
    starts = list(range(0, last_start, block_frames - 2 * overlap))
    starts.append(last_start)
    blocks = list(product(range(len(signals)), starts))  # Each is (signal, first frame).

    folds = _plan_folds(morlet, block_frames, pool)
    tables = fft.tables(block_frames, block=4 ** (block_frames.bit_length() // 2 - 1))
    spectrum = zeros(block_samples // 2 + 1)
    scratch = (zeros(block_frames), zeros(block_frames), zeros(block_frames))
    sums = zeros(block_frames)
    power = np.empty((len(signals), len(folds), frames), np.float32)
    for first in range(0, len(blocks), LANES):
        group = np.array(blocks[first : first + LANES])
        samples = np.stack(
            [
                signals[signal, start * pool : start * pool + block_samples]
                for signal, start in group
            ]
        )
        _gather(scipy.fft.rfft(samples).astype(np.complex64, copy=False), spectrum)
        for row, (bins, gains) in enumerate(folds):
            _sum_power(spectrum[bins], gains, tables, scratch, sums)
            _scatter(sums, group, overlap, power, row)
    return power


@lru_cache(maxsize=8)
def _plan_folds(morlet: Morlet, frames: int, pool: int) -> tuple[tuple[slice, Complex64], ...]:
    """Return each band's bins, and its gains for each point of a frame: (points, bins)."""
    folds = []
    for band in plan_bands(morlet, frames, pool):
        cycles = np.outer(range(band.points), range(len(band.gains))) / (band.points * frames)
        gains = band.gains * np.exp(2j * math.pi * cycles)
        folds.append((band.bins, gains.astype(np.complex64)))
    return tuple(folds)


@compiled
def _gather(spectra: Complex64, spectrum: Float32) -> None:
    """Copy `spectra`, (lanes, bins), into the SIMD buffer `spectrum`."""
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
    """Set the real parts of `sums` to the sum of |W|^2 over each frame's points."""
    folded, work, values = scratch
    size = len(sums)
    unscaled = np.full(size, size, np.float32)
    zero = broadcast(0.0)
    for point in range(len(gains)):
        for first in range(size):
            re = im = zero
            at = first
            while at < len(band):
                x, y = load(band, at)
                gain = gains[point, at]
                re = re + x * gain.real - y * gain.imag
                im = im - x * gain.imag - y * gain.real
                at += size
            store(folded, first, (re, im))  # The conjugate, which the FFT expects.
        fft.inverse(folded, unscaled, tables, work, values)
        for frame in range(size):
            x, y = load(values, frame)
            so_far = load(sums, frame)[0] if point else zero
            store(sums, frame, (so_far + x * x + y * y, zero))


@compiled
def _scatter(sums: Float32, blocks: Int64, overlap: int, power: Float32, row: int) -> None:
    """Copy each lane of `sums` to its block in `power`. The next block overwrites its end."""
    for lane in range(len(blocks)):
        signal, at = blocks[lane]
        target = power[signal, row, at : at + len(sums)]
        first_valid = overlap if at else 0
        for frame in range(first_valid, len(sums)):
            target[frame] = sums[frame, 0, lane]
