"""From the coefficients of 16 signals to their pooled power and phase, in one pass."""

import math

import numpy as np

from eeg.arrays import Float32
from eeg.wavelets.simd import Vector, broadcast, compiled, if_less, load, store

_TINY = float(np.finfo(np.float32).tiny)


@compiled
def average(row: Float32, pool: int, phase: bool, means: Float32) -> None:
    """Fill each point of `means` with the (power, phase) of `pool` points of `row`.

    Both are SIMD buffers. Without `phase`, that half is zero.
    """
    share = 1 / pool
    for frame in range(len(means)):
        power = angle = broadcast(0.0)
        for at in range(frame * pool, (frame + 1) * pool):
            re, im = load(row, at)
            power = power + re * re + im * im
            if phase:
                angle = angle + _arctan2(im, re)
        store(means, frame, (power * share, angle * share))


@compiled
def scatter(means: Float32, first: int, row: int, out: Float32) -> None:
    """Copy the lanes of `means` into one row of `out`, (windows, planes, pairs, rows, frames).

    Lane 0 is signal number `first`, counting through the pairs of each window in turn.
    """
    windows, planes, pairs, _, frames = out.shape
    for lane in range(min(means.shape[2], windows * pairs - first)):
        window, pair = divmod(first + lane, pairs)
        for plane in range(planes):
            for frame in range(frames):
                out[window, plane, pair, row, frame] = means[frame, plane, lane]


@compiled
def _arctan2(y: Vector, x: Vector) -> Vector:
    """Return the angle within 2e-5 rad (Abramowitz and Stegun, 4.4.47), and 0 at the origin."""
    width = if_less(x, 0.0, 0.0 - x, x)
    height = if_less(y, 0.0, 0.0 - y, y)
    short = if_less(width, height, width, height)
    long = if_less(width, height, height, width)
    t = short / (long + _TINY)
    s = t * t
    angle = t * (0.9998660 + s * (-0.3302995 + s * (0.1801410 + s * (-0.0851330 + s * 0.0208351))))
    angle = if_less(width, height, math.pi / 2 - angle, angle)
    angle = if_less(x, 0.0, math.pi - angle, angle)
    return if_less(y, 0.0, 0.0 - angle, angle)
