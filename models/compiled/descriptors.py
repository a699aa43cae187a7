"""Standardising, and the descriptors of `models/networks/descriptors.py`, a pair at a time."""

import numpy as np
import torch
from torch import Tensor, nn

from eeg.arrays import Float32
from eeg.kernels.simd import (
    LANES,
    broadcast,
    compiled,
    inlined,
    load_at,
    maximum,
    square_root,
    store_at,
)
from models.compiled.linear import lane_start
from models.networks.descriptors import LEVEL_INDEX, NEARBY_ROWS, VARIANCE_FLOOR, Descriptors

# The descriptors that have a value for each row follow the level in this order.
_RELATIVE_POWER, _RIDGES, _FLUCTUATION, _CHANGE, _DRIFT = range(5)


class CompiledDescriptors(nn.Module):
    """Takes log power that is not yet standardised, with at least `LANES` rows."""

    def __init__(self, plain: Descriptors, mean: Tensor, spread: Tensor) -> None:
        super().__init__()
        self._plain = plain
        self._mean = mean.flatten().numpy()
        self._spread = spread.flatten().numpy()
        assert len(self._mean) >= LANES  # the kernel checks no bounds
        # For each row, the weights of the rows from `NEARBY_ROWS` below it to as many above.
        padded = np.pad(plain.nearby_rows.numpy(), ((NEARBY_ROWS, NEARBY_ROWS), (0, 0)))
        self._nearby = np.array([padded[shift:].diagonal() for shift in range(2 * NEARBY_ROWS + 1)])

    def forward(self, log_power: Tensor, valid: Tensor) -> Tensor:
        """Turn (windows, pairs, rows, frames) into (windows, pairs, seconds, size).

        `valid` is (windows, pairs, seconds), as ones and zeros.
        """
        plain = self._plain
        windows, pairs, seconds = valid.shape
        rows = len(self._mean)
        frames = log_power.reshape(windows * pairs, rows, seconds, -1)
        valid = valid[..., None]
        mean_weight = plain.mean_weight(valid)
        described = torch.empty(windows, pairs, seconds, plain.size)
        _describe_pairs(
            frames.float().contiguous().numpy(),
            self._mean,
            self._spread,
            valid.view(-1, seconds).numpy(),
            mean_weight.view(-1, seconds).numpy(),
            self._nearby,
            plain.steady_s // 2,
            plain.around_s,
            described.flatten(0, 1).numpy(),
            power=np.empty((seconds, rows), np.float32),
            square=np.empty((seconds, rows), np.float32),
            # With a second of zeros at each end, since the ridges read past a second's rows.
            smoothed=np.zeros((seconds + 2, rows), np.float32),
        )
        if plain.around_s:
            level = described[..., LEVEL_INDEX, None]
            described[..., -2:] = torch.cat(plain.compare_levels(level, valid, mean_weight), dim=-1)
        return described


@compiled
def _describe_pairs(
    frames: Float32,
    mean: Float32,
    spread: Float32,
    valid: Float32,
    mean_weight: Float32,
    nearby: Float32,
    steady_reach_s: int,
    around_s: int,
    described: Float32,
    power: Float32,
    square: Float32,
    smoothed: Float32,
) -> None:
    """Set all but the last two levels. `power`, `square` and `smoothed` are space to work in."""
    rows = len(mean)
    for pair in range(len(frames)):
        own = described[pair]
        _average_frames(frames[pair], mean, spread, valid[pair], power, square)
        _describe_power(power, square, steady_reach_s, smoothed, own)
        _describe_ridges(smoothed, nearby, own)
        if around_s:
            _describe_change(power, smoothed, valid[pair], mean_weight[pair], around_s, own)
            _describe_drift(rows, mean_weight[pair], around_s, own)


@inlined
def _offset(described: Float32, second: int, descriptor: int, rows: int) -> int:
    """Return where the rows of one descriptor start in (seconds, size)."""
    size: int = described.shape[1]
    return second * size + 1 + descriptor * rows


@inlined
def _average_frames(
    frames: Float32, mean: Float32, spread: Float32, valid: Float32, power: Float32, square: Float32
) -> None:
    """Set each second's mean and mean square, from (rows, seconds, frames) once standardised."""
    rows, seconds, count = frames.shape
    for row in range(rows):
        centre = mean[row]
        gain = np.float32(1 / (spread[row] * count))
        square_gain = gain / spread[row]
        for second in range(seconds):
            total = total_square = np.float32(0)
            for frame in range(count):
                value = frames[row, second, frame] - centre
                total += value
                total_square += value * value
            power[second, row] = total * gain * valid[second]
            square[second, row] = total_square * square_gain * valid[second]


@inlined
def _describe_power(
    power: Float32, square: Float32, reach_s: int, smoothed: Float32, described: Float32
) -> None:
    """Set the level, the relative power, the fluctuation and `smoothed`."""
    seconds, rows = power.shape
    for second in range(seconds):
        level = np.float32(0)
        for row in range(rows):
            level += power[second, row]
        level /= np.float32(rows)
        described[second, LEVEL_INDEX] = level

        start = max(second - reach_s, 0)
        stop = min(second + reach_s + 1, seconds)
        share = 1 / (stop - start)
        for first in range(0, rows, LANES):
            row = lane_start(first, rows)
            relative = load_at(power, second * rows + row) - level
            store_at(described, _offset(described, second, _RELATIVE_POWER, rows) + row, relative)

            total = total_square = broadcast(0.0)
            for other in range(start, stop):
                total = total + load_at(power, other * rows + row)
                total_square = total_square + load_at(square, other * rows + row)
            mean = total * share
            store_at(smoothed, (second + 1) * rows + row, mean)
            variance = maximum(total_square * share - mean * mean, 0)
            fluctuation = square_root(variance + VARIANCE_FLOOR)
            store_at(described, _offset(described, second, _FLUCTUATION, rows) + row, fluctuation)


@inlined
def _describe_ridges(smoothed: Float32, nearby: Float32, described: Float32) -> None:
    rows = smoothed.shape[1]
    for second in range(len(described)):
        for first in range(0, rows, LANES):
            row = lane_start(first, rows)
            own = (second + 1) * rows + row
            ridges = load_at(smoothed, own)
            for shift in range(2 * NEARBY_ROWS + 1):
                weight = load_at(nearby, shift * rows + row)
                ridges = ridges - weight * load_at(smoothed, own + shift - NEARBY_ROWS)
            store_at(described, _offset(described, second, _RIDGES, rows) + row, maximum(ridges, 0))


@inlined
def _describe_change(
    power: Float32,
    smoothed: Float32,
    valid: Float32,
    mean_weight: Float32,
    around_s: int,
    described: Float32,
) -> None:
    seconds, rows = power.shape
    for first in range(0, rows, LANES):
        row = lane_start(first, rows)
        total = broadcast(0.0)  # within `around_s`; the power of a masked second is zero
        for second in range(-around_s, seconds):
            if second + around_s < seconds:
                total = total + load_at(power, (second + around_s) * rows + row)
            if second > around_s:
                total = total - load_at(power, (second - around_s - 1) * rows + row)
            if second >= 0:
                own = load_at(smoothed, (second + 1) * rows + row) * valid[second]
                change = own - total * mean_weight[second]
                store_at(described, _offset(described, second, _CHANGE, rows) + row, change)


@inlined
def _describe_drift(rows: int, mean_weight: Float32, around_s: int, described: Float32) -> None:
    seconds = len(described)
    for first in range(0, rows, LANES):
        row = lane_start(first, rows)
        total = broadcast(0.0)  # of the size of the change within `around_s`
        for second in range(-around_s, seconds):
            if second + around_s < seconds:
                total = total + _size_of_change(described, second + around_s, rows, row)
            if second > around_s:
                total = total - _size_of_change(described, second - around_s - 1, rows, row)
            if second >= 0:
                drift = total * mean_weight[second]
                store_at(described, _offset(described, second, _DRIFT, rows) + row, drift)


@inlined
def _size_of_change(described: Float32, second: int, rows: int, row: int) -> Float32:
    change = load_at(described, _offset(described, second, _CHANGE, rows) + row)
    return maximum(change, 0 - change)
