"""A family of complex Morlet wavelets, and the shapes of its transform."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Morlet:
    """psi(t) = (pi bandwidth)^-1/2 exp(2 pi i centre t) exp(-t^2 / bandwidth), at some scales.

    Scales are in samples. The transform is W(a, b) = a^-1/2 sum_n x[n] conj(psi((n - b) / a)),
    with a row for each scale a, and x zero outside its window.
    """

    bandwidth: float
    centre: float
    scales: tuple[float, ...]

    def __post_init__(self) -> None:
        if not self.scales:
            raise ValueError("a Morlet transform has no scales; give at least one")
        for value in (self.bandwidth, self.centre, *self.scales):
            if not 0 < value < math.inf:
                raise ValueError(
                    f"bandwidth, centre and scales must be positive and finite, got {value:g}"
                )

    @classmethod
    def at_frequencies(
        cls, frequencies_hz: ArrayLike, rate_hz: float, bandwidth: float, centre: float
    ) -> Self:
        """Return the wavelets that oscillate at `frequencies_hz`."""
        frequencies = np.ravel(frequencies_hz).astype(np.float64)
        if (frequencies <= 0).any():
            raise ValueError(f"frequencies must be positive, got {frequencies.min():g} Hz")
        scales = centre * rate_hz / frequencies
        return cls(bandwidth, centre, tuple(scales.tolist()))


def count_frames(samples: int, pool: int) -> int:
    """Count the whole frames of `pool` samples in a window. Raise ValueError if there is none."""
    if not 1 <= pool <= samples:
        raise ValueError(f"pool must be from 1 to the window's {samples} samples, got {pool}")
    return samples // pool
