"""The kernel behind every transform on the CPU: an FFT, and for each row a filter and an inverse.

A signal's result is the same to the bit whatever else is in its batch.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from eeg.arrays import Complex64, Float32, Int32, Int64
from eeg.wavelets import fft, pooling
from eeg.wavelets.simd import SIGNALS, compiled, empty_buffer, inlined

_GATHERED_POINTS = 256  # at a time, which stay in the nearest cache while their lanes are filled


class Output(IntEnum):
    """What the planes of a result hold."""

    POWER = 0  # the sum of |W|^2 over a frame's points
    POWER_AND_PHASE = 1  # and their mean angle
    COEFFICIENTS = 2  # the real and the imaginary part of W, at one point in each frame


@dataclass(frozen=True)
class RowFilter:
    """W is the unscaled inverse DFT of `gains` times the spectrum from `first_bin` on."""

    row: int
    first_bin: int
    gains: Complex64  # padded with zeros to the size of that DFT
    points: int  # of W in each frame


class FilterBank:
    """Filters on the spectrum of `size` samples, in frames of `pool`, laid out for the kernel."""

    def __init__(self, size: int, pool: int, filters: Sequence[RowFilter]) -> None:
        self._pool = pool
        # For real x the inverse DFT is conj(fft(x)), so the forward step is one more filter.
        forward = RowFilter(row=0, first_bin=0, gains=np.ones(size, np.complex64), points=pool)
        sizes = sorted({size, *(len(each.gains) for each in filters)})
        self._roots = np.concatenate([fft.roots_of_unity(each) for each in sizes])
        self._buffer_points = max(each + fft.spare_points(each) for each in sizes)

        steps = []
        bins = []
        gains = []
        start = 0
        for each in (forward, *filters):
            length = len(each.gains)
            order = fft.input_order(length)
            gains.append(each.gains[order])
            # Where the gain is zero any bin will do, and bin 0 is then always in the cache.
            bins.append(np.where(gains[-1] == 0, 0, each.first_bin + order))
            first_root = sum(sizes[: sizes.index(length)])
            steps.append((each.row, each.points, length, fft.block_size(length), start, first_root))
            start += length
        self._steps = np.array(steps, np.int64)
        self._bins = np.concatenate(bins, dtype=np.int32)
        self._gains = np.concatenate(gains, dtype=np.complex64)

    def apply(
        self,
        signals: Float32,
        output: Output,
        out: Float32,
        *,
        log_floor: float | None = None,
        starts: Sequence[int] = (0,),
        overlap: int = 0,
    ) -> None:
        """Fill this bank's rows of `out`, (windows, planes, pairs, rows, frames).

        `signals` is (windows * pairs, samples). Each is taken in blocks of `size` samples from the
        frames `starts`, with zeros past its end. Later blocks drop their first `overlap` frames.
        With a positive `log_floor`, the power plane is log(power + log_floor).
        """
        blocks = np.empty((len(signals), len(starts), 2), np.int64)
        blocks[..., 0] = np.arange(len(signals))[:, None]
        blocks[..., 1] = starts
        samples = np.ascontiguousarray(signals, np.float32).view()
        samples.flags.writeable = False  # Or Numba would compile once more for a read-only input.
        _filter_blocks(
            samples,
            blocks.reshape(-1, 2),
            self._pool,
            overlap,
            self._steps,
            self._bins,
            self._gains,
            self._roots,
            int(output),
            float(log_floor or 0),
            empty_buffer(self._buffer_points),
            empty_buffer(self._buffer_points),
            out,
        )


@compiled
def _filter_blocks(
    signals: Float32,
    blocks: Int64,
    pool: int,
    overlap: int,
    steps: Int64,
    bins: Int32,
    gains: Complex64,
    roots: Complex64,
    output: int,
    log_floor: float,
    spectrum: Float32,
    values: Float32,
    out: Float32,
) -> None:
    """Take `SIGNALS` blocks at a time through all steps. A block is (signal, first frame)."""
    for first in range(0, len(blocks), SIGNALS):
        group = blocks[first : first + SIGNALS]
        for index in range(len(steps)):
            step = steps[index]
            row, points, size, block, start, first_root = (
                step[0],
                step[1],
                step[2],
                step[3],
                step[4],
                step[5],
            )
            source, target = spectrum, values
            if index == 0:
                _gather(signals, group, pool, size, values)
                source, target = values, spectrum
            row_roots = roots[first_root : first_root + size]
            fft.inverse(source, bins[start:], gains[start:], row_roots, block, target)
            if index == 0:
                continue
            frames = min(size // points, out.shape[-1])
            if output == Output.POWER:
                pooling.pool_power(values, points, frames)
            elif output == Output.POWER_AND_PHASE:
                pooling.pool_power_and_phase(values, points, frames)
            if log_floor:
                pooling.take_log(values, frames, log_floor)
            _scatter(values, group, frames, overlap, row, out)


@inlined
def _gather(signals: Float32, blocks: Int64, pool: int, size: int, values: Float32) -> None:
    """Copy each block into a lane of the SIMD buffer `values`, and pad it with zeros to `size`."""
    for first in range(0, size, _GATHERED_POINTS):
        points = values[first : min(first + _GATHERED_POINTS, size)]
        for at in range(len(points)):
            for lane in range(SIGNALS):
                points[at, 0, lane] = points[at, 1, lane] = 0
        for lane in range(len(blocks)):
            samples = signals[blocks[lane, 0], blocks[lane, 1] * pool + first :]
            for at in range(min(len(points), len(samples))):
                points[at, 0, lane] = samples[at]


@inlined
def _scatter(
    values: Float32, blocks: Int64, frames: int, overlap: int, row: int, out: Float32
) -> None:
    """Copy each lane of `values` to its block in `out`. The next block overwrites its end."""
    _, planes, pairs, _, _ = out.shape
    for lane in range(len(blocks)):
        signal = blocks[lane, 0]
        start = blocks[lane, 1]
        skipped = overlap if start else 0
        for plane in range(planes):
            source = values[skipped:frames]
            target = out[signal // pairs, plane, signal % pairs, row, start + skipped :]
            for frame in range(len(source)):
                target[frame] = source[frame, plane, lane]
