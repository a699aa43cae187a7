"""Resample with soxr's filter, but many blocks at a time, which is up to three times as fast.

Each block's spectrum is filtered, and inverted at the new length. Blocks overlap, and start where
both rates have a sample. A period runs from one such instant to the next.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import soxr

from eeg.arrays import Complex64, Float32, Float64, Int32, Int64
from eeg.kernels import fft
from eeg.kernels.simd import SIGNALS, compiled, empty_buffer, inlined

_MIN_BLOCK_PERIODS = 4  # the FFT's sizes are multiples of four
# These two count samples at the lower rate.
_MIN_BLOCK = 768
_FILTER_REACH = 90  # further from its centre, soxr's filter is about a millionth or less
_COPIED_POINTS = 256  # copied to or from all lanes at a time, so that they stay in the L1 cache


class _Transform(NamedTuple):
    """The arguments of `fft.inverse` that do not change from block to block."""

    bins: Int32
    gains: Complex64
    roots: Complex64
    block: int


class _Blocks(NamedTuple):
    """Where the blocks lie in each row of the input or of the output, in samples."""

    start: int
    step: int
    size: int


def resample_by_fft(samples: Float32, first: int, ratio: Fraction, wanted: range) -> Float32:
    """Do what `resampling.resample` does, for a ratio of small numbers with small prime factors."""
    new, old = ratio.as_integer_ratio()
    periods = _count_block_periods(ratio)
    transforms = _plan_transforms(ratio)
    reach = math.ceil(_FILTER_REACH * max(1, new / old))
    first_period = (wanted.start - reach) // new
    skip = wanted.start - first_period * new
    step_periods = (periods * new - skip - reach) // new

    old_blocks = _Blocks(first_period * old - first, step_periods * old, periods * old)
    new_blocks = _Blocks(-skip, step_periods * new, periods * new)
    points = max(size + fft.spare_points(size) for size in (old_blocks.size, new_blocks.size))
    buffers = (empty_buffer(points), empty_buffer(points))
    buffers[0].fill(0)  # Spare lanes are transformed too, and subnormal leftovers would be slow.
    out = np.empty((len(samples), len(wanted)), np.float32)
    _resample(np.ascontiguousarray(samples), old_blocks, new_blocks, transforms, buffers, out)
    return out


def _count_block_periods(ratio: Fraction) -> int:
    periods = _MIN_BLOCK_PERIODS
    while periods * min(ratio.numerator, ratio.denominator) < _MIN_BLOCK:
        periods *= 2
    return periods


@lru_cache(maxsize=32)
def _plan_transforms(ratio: Fraction) -> tuple[_Transform, _Transform]:
    """Plan the transform of a block to its spectrum, and the one from there to the new rate."""
    new, old = ratio.as_integer_ratio()
    periods = _count_block_periods(ratio)
    old_size = periods * old
    new_size = periods * new

    impulse = np.zeros(old_size)
    impulse[old_size // 2] = 1
    response = soxr.resample(impulse, old, new)
    gains = np.abs(np.fft.fft(response)) / new_size
    cycles = np.fft.ifftshift(np.arange(new_size) - new_size // 2)  # in a block, for each bin
    gains[2 * np.abs(cycles) >= min(old_size, new_size)] = 0
    # `fft.inverse` conjugates what it takes, so twice over it goes to the spectrum and back.
    forward = _plan_transform(np.arange(old_size), np.ones(old_size))
    backward = _plan_transform(cycles % old_size, gains)
    return forward, backward


def _plan_transform(bins: Int64, gains: Float64) -> _Transform:
    size = len(bins)
    order = fft.input_order(size)
    return _Transform(
        bins=bins[order].astype(np.int32),
        gains=gains[order].astype(np.complex64),
        roots=fft.roots_of_unity(size),
        block=fft.block_size(size),
    )


@compiled
def _resample(
    samples: Float32,
    old: _Blocks,
    new: _Blocks,
    transforms: tuple[_Transform, _Transform],
    buffers: tuple[Float32, Float32],
    out: Float32,
) -> None:
    """Fill `out`. Each lane takes two neighbouring blocks, as its real and its imaginary part.

    The filter is real, so the parts stay apart. A signal's bits do not depend on the other signals.
    """
    values, spectrum = buffers
    lanes_per_signal = (out.shape[1] - 1) // (2 * new.step) + 1
    for first_lane in range(0, len(samples) * lanes_per_signal, SIGNALS):
        _gather(samples, old, first_lane, lanes_per_signal, values)
        source, target = values, spectrum
        for bins, gains, roots, block in transforms:  # A loop compiles the FFT only once.
            fft.inverse(source, bins, gains, roots, block, target)
            source, target = target, source
        _scatter(values, new, first_lane, lanes_per_signal, out)


@inlined
def _gather(
    samples: Float32, blocks: _Blocks, first_lane: int, lanes_per_signal: int, values: Float32
) -> None:
    """Copy blocks into the SIMD buffer `values`, with zeros where there are no samples."""
    lanes = min(SIGNALS, len(samples) * lanes_per_signal - first_lane)
    for offset in range(0, blocks.size, _COPIED_POINTS):
        points = values[offset : min(offset + _COPIED_POINTS, blocks.size)]
        for lane in range(lanes):
            signal, place = divmod(first_lane + lane, lanes_per_signal)
            for part in range(2):
                start = blocks.start + (2 * place + part) * blocks.step + offset
                _copy_with_zeros(samples[signal], start, points[:, part, lane])


@inlined
def _copy_with_zeros(row: Float32, start: int, target: Float32) -> None:
    """Fill `target` with the samples of `row` from `start`, and with zeros beyond its ends."""
    if start >= 0 and start + len(target) <= len(row):
        source = row[start:]
        for at in range(len(target)):
            target[at] = source[at]
    else:
        for at in range(len(target)):
            target[at] = row[start + at] if 0 <= start + at < len(row) else 0


@inlined
def _scatter(
    values: Float32, blocks: _Blocks, first_lane: int, lanes_per_signal: int, out: Float32
) -> None:
    """Copy the middle of each block from the SIMD buffer `values` to its place in `out`."""
    for offset in range(0, blocks.step, _COPIED_POINTS):
        source = values[-blocks.start :][offset : min(offset + _COPIED_POINTS, blocks.step)]
        for lane in range(min(SIGNALS, len(out) * lanes_per_signal - first_lane)):
            signal, place = divmod(first_lane + lane, lanes_per_signal)
            for part in range(2):
                target = out[signal, (2 * place + part) * blocks.step + offset :]
                for at in range(min(len(source), len(target))):
                    target[at] = source[at, part, lane]
