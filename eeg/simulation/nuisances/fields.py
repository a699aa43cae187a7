"""Random scalp fields for bouts. No two heads are alike, and no head is symmetric."""

import numpy as np
from numpy.random import Generator

from eeg.arrays import Float64
from eeg.simulation.scalp import ELECTRODES, SCALP, field, point


def random_field(
    rng: Generator, *, polar_deg: float, azimuth_deg: float, width_deg: float
) -> Float64:
    """Draw gains (electrodes,), the largest 1, of a source of roughly this place and width."""
    centre = point(polar_deg, azimuth_deg) + rng.normal(0, 0.07, 3)
    gains = field(centre, width_deg * rng.uniform(0.8, 1.25))
    return gains / float(gains.max())


def side_strengths(rng: Generator, weakest: float) -> Float64:
    """Draw the strengths of the left and right sides. One is 1, the other `weakest` or more."""
    return rng.permutation([1, rng.uniform(weakest, 1)])


def bilateral_fields(
    rng: Generator, *, polar_deg: float, azimuth_deg: float, width_deg: float, weakest: float
) -> Float64:
    """Draw gains (2, electrodes) of a left and a right source, scaled by `side_strengths`."""
    strengths = side_strengths(rng, weakest)
    left = random_field(rng, polar_deg=polar_deg, azimuth_deg=-azimuth_deg, width_deg=width_deg)
    right = random_field(rng, polar_deg=polar_deg, azimuth_deg=azimuth_deg, width_deg=width_deg)
    gains: Float64 = np.array([left, right]) * strengths[:, None]
    return gains


def single_electrode_fields(rng: Generator, count: int) -> Float64:
    """Draw gains (count, electrodes) of sources that each reach just one scalp electrode."""
    rows = rng.choice(len(SCALP), count, replace=False)
    return np.eye(len(ELECTRODES))[rows]


def cable_fields(rng: Generator, count: int) -> Float64:
    """Draw gains (count, electrodes) of pulls on the cables. Unlike the brain's, they are rough."""
    regions = [
        random_field(
            rng,
            polar_deg=rng.uniform(50, 100),
            azimuth_deg=rng.uniform(-180, 180),
            width_deg=rng.uniform(25, 110),
        )
        for _ in range(count)
    ]
    gains = np.array(regions) * rng.normal(0.5, 0.6, (count, len(ELECTRODES)))
    scaled: Float64 = gains / np.abs(gains).max(axis=1, keepdims=True)
    return scaled
