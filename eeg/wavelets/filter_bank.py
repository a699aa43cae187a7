"""The kernel behind every transform on the CPU: an FFT, and for each row a filter and an inverse.

A signal's result is the same to the bit whatever else is in its batch.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from eeg.arrays import Complex64, Float32, Int32, Int64
from eeg.kernels import fft
from eeg.kernels.simd import SIGNALS, compiled, empty_buffer, inlined
from eeg.kernels.tiles import tile_from_lanes, tile_to_lanes
from eeg.wavelets import pooling

# One inverse FFT: its row, its sizes, and where it begins in the joined gains and roots.
_STEP = np.dtype(
    [(name, np.int64) for name in ("row", "points", "size", "block", "first_gain", "first_root")]
)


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
    """Filters on the spectrum of `size` samples, a multiple of eight, laid out for the kernel."""

    def __init__(self, size: int, pool: int, filters: Sequence[RowFilter]) -> None:
        self._size = size
        self._pool = pool
        # The forward FFT is one more filter: see `fft.untangle`.
        halves = np.full(size // 2, 0.5, np.complex64)
        forward = RowFilter(row=0, first_bin=0, gains=halves, points=1)
        sizes = sorted({len(each.gains) for each in (forward, *filters)})
        self._roots = np.concatenate([fft.roots_of_unity(each) for each in sizes])

        steps = []
        bins = []
        gains: list[Complex64] = []
        for each in (forward, *filters):
            length = len(each.gains)
            block = fft.block_size(length)
            first_gain = sum(map(len, gains))
            first_root = sum(sizes[: sizes.index(length)])
            steps.append((each.row, each.points, length, block, first_gain, first_root))
            order = fft.input_order(length)
            gains.append(each.gains[order])
            # The padding may lie past the end of the spectrum, and any bin will do for it.
            bins.append(np.where(gains[-1] == 0, 0, each.first_bin + order))
        self._steps = np.array(steps, _STEP)
        self._bins = np.concatenate(bins, dtype=np.int32)
        self._gains = np.concatenate(gains, dtype=np.complex64)
        self._spectrum_roots = fft.roots_of_unity(size)[: self._bins.max() + 1]
        self._work_points = max(each + fft.spare_points(each) for each in sizes)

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
        """Fill this bank's rows of `out`, contiguous (windows, planes, pairs, rows, frames).

        `signals` is (windows * pairs, samples). Each is one block, padded with zeros to `size`, or
        else whole blocks from the frames `starts`, of which the later ones drop their first
        `overlap` frames. With `log_floor`, the power plane is log(power + log_floor).
        """
        _, planes, pairs, rows, frames = out.shape
        count = len(signals) * len(starts)
        groups = (count + SIGNALS - 1) // SIGNALS
        blocks = np.minimum(np.arange(groups * SIGNALS), count - 1)  # The last fills spare lanes.
        signal, number = np.divmod(blocks.reshape(groups, SIGNALS), len(starts))
        window, pair = np.divmod(signal, pairs)
        start = np.array(starts)[number]
        samples = np.ascontiguousarray(signals, np.float32).reshape(-1)
        samples.flags.writeable = False  # Or Numba would compile once more for a read-only input.
        _filter_blocks(
            samples,
            sources=signal * signals.shape[1] + start * self._pool,
            length=min(self._size, signals.shape[1]),
            steps=self._steps,
            bins=self._bins,
            gains=self._gains,
            roots=self._roots,
            spectrum_roots=self._spectrum_roots,
            spectrum=empty_buffer(len(self._spectrum_roots)),
            values=empty_buffer(self._work_points),
            output=int(output),
            log_floor=float(log_floor or 0),
            targets=(window * planes * pairs + pair) * rows * frames + start,
            dropped=np.where(number > 0, overlap, 0),
            out=out,
        )


@compiled
def _filter_blocks(
    samples: Float32,
    sources: Int64,
    length: int,
    steps: np.ndarray,
    bins: Int32,
    gains: Complex64,
    roots: Complex64,
    spectrum_roots: Complex64,
    spectrum: Float32,
    values: Float32,
    output: int,
    log_floor: float,
    targets: Int64,
    dropped: Int64,
    out: Float32,
) -> None:
    """Take each group of blocks through all steps.

    `sources`, `targets` and `dropped` are (groups, SIGNALS): where each block's `length` samples
    begin, where its first row begins in `out.flat`, and how many frames it leaves out there.
    """
    for group in range(len(sources)):
        _gather(samples, sources[group], length, spectrum[: steps[0].size])
        for index in range(len(steps)):
            step = steps[index]
            first = step.first_gain
            step_roots = roots[step.first_root : step.first_root + step.size]
            fft.inverse(spectrum, bins[first:], gains[first:], step_roots, step.block, values)
            if index == 0:
                fft.untangle(values, step.size, spectrum_roots, spectrum)
                continue
            frames = min(step.size // step.points, out.shape[-1])
            if output == Output.POWER:
                pooling.pool_power(values, step.points, frames)
            elif output == Output.POWER_AND_PHASE:
                pooling.pool_power_and_phase(values, step.points, frames)
            if log_floor:
                pooling.take_log(values, frames, log_floor)
            _scatter(values, frames, targets[group], dropped[group], step.row, out)


@inlined
def _gather(samples: Float32, sources: Int64, length: int, pairs: Float32) -> None:
    """Fill each lane of the SIMD buffer `pairs` with a block, two samples to a point, and zeros."""
    in_tiles = length - length % SIGNALS
    for at in range(0, in_tiles, SIGNALS):
        tile_to_lanes(samples, sources, at, pairs, at, 1)
    for at in range(in_tiles, 2 * len(pairs)):
        for lane in range(SIGNALS):
            pairs[at // 2, at % 2, lane] = samples[sources[lane] + at] if at < length else 0


@inlined
def _scatter(
    values: Float32, frames: int, targets: Int64, dropped: Int64, row: int, out: Float32
) -> None:
    """Copy each lane of the SIMD buffer `values` to its block in one row of `out`."""
    _, planes, pairs, rows, row_length = out.shape
    most_dropped = 0
    for lane in range(SIGNALS):
        most_dropped = max(most_dropped, dropped[lane])
    for plane in range(planes):
        origin = (plane * pairs * rows + row) * row_length
        # Backwards, so that a block overwrites the end of the one before it, in any group.
        left = frames
        while left - SIGNALS >= most_dropped:
            left -= SIGNALS
            tile_from_lanes(out, targets, origin + left, values, 2 * left + plane, 2)
        for lane in range(SIGNALS):
            for frame in range(dropped[lane], left):
                out.flat[targets[lane] + origin + frame] = values[frame, plane, lane]
