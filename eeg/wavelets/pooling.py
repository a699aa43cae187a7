"""From the coefficients of several signals to their pooled power and phase."""

import math

import numpy as np

from eeg.arrays import Float32
from eeg.kernels.simd import Vector, flip_sign, if_less, inlined, load, split_exponent, store

_TINY = float(np.finfo(np.float32).tiny)


@inlined
def pool_power(values: Float32, points: int, frames: int) -> None:
    """Set the real part of each of the first `frames` points to the power of a run of `points`.

    `values` is a SIMD buffer, and the power is the sum of |W|^2.
    """
    for frame in range(frames):
        re, im = load(values, frame * points)
        power = re * re + im * im
        for at in range(frame * points + 1, (frame + 1) * points):
            re, im = load(values, at)
            power = power + (re * re + im * im)
        store(values, frame, (power, power))


@inlined
def pool_power_and_phase(values: Float32, points: int, frames: int) -> None:
    """Do what `pool_power` does, and set the imaginary part to the run's mean angle."""
    share = 1 / points
    for frame in range(frames):
        re, im = load(values, frame * points)
        power = re * re + im * im
        angle = _arctan2(im, re)
        for at in range(frame * points + 1, (frame + 1) * points):
            re, im = load(values, at)
            power = power + (re * re + im * im)
            angle = angle + _arctan2(im, re)
        store(values, frame, (power, if_less(0.0, power, angle * share, 0.0)))


@inlined
def take_log(values: Float32, frames: int, floor: float) -> None:
    """Replace the real part x of the first `frames` points by log(x + floor)."""
    for frame in range(frames):
        power, angle = load(values, frame)
        mantissa, exponent = split_exponent(power + floor)
        t = (mantissa - 1) / (mantissa + 1)
        s = t * t
        log = exponent * math.log(2) + t * (2 + s * (2 / 3 + s * (2 / 5 + s * (2 / 7))))
        store(values, frame, (log + 0 * power, angle))  # The zero keeps a NaN.


@inlined
def _arctan2(y: Vector, x: Vector) -> Vector:
    """Return the angle within 2e-5 rad (Abramowitz and Stegun, 4.4.47). At the origin it is any."""
    width = flip_sign(x, x)
    height = flip_sign(y, y)
    t = (width - height) / (width + height + _TINY)  # The tangent of the angle to the diagonal.
    s = t * t
    series = 0.9998660 + s * (-0.3302995 + s * (0.1801410 + s * (-0.0851330 + s * 0.0208351)))
    to_vertical = math.pi / 4 + t * series
    return flip_sign(math.pi / 2 - flip_sign(to_vertical, x), y)
