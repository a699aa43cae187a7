"""The band of FFT bins that each wavelet passes, which every form of `band_power` uses."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eeg.arrays import Complex64
from eeg.kernels.sizes import next_fast_size, next_product
from eeg.wavelets.morlet import Morlet

# A wavelet's spectrum is cut where its power is exp(-3.5^2) = 5e-6 of the peak.
_CUTOFF_STDS = 3.5


@dataclass(frozen=True)
class Band:
    """The bins that one wavelet passes, its gain in each, and its points of W in each frame."""

    bins: slice
    gains: Complex64
    points: int


def count_fft_frames(samples: int, pool: int) -> int:
    """Count the frames of the shortest fast FFT that holds `samples` samples."""
    return next_fast_size(math.ceil(samples / pool))


@lru_cache(maxsize=64)
def plan_bands(morlet: Morlet, frames: int, pool: int) -> tuple[Band, ...]:
    """Return the band of each scale, for an FFT of `frames` frames of `pool` samples."""
    fft_size = frames * pool
    half_width = _CUTOFF_STDS / (math.pi * math.sqrt(2 * morlet.bandwidth))
    bands = []
    for scale in morlet.scales:
        first = max(1, math.ceil((morlet.centre - half_width) / scale * fft_size))
        last = min(fft_size // 2, math.floor((morlet.centre + half_width) / scale * fft_size))
        stop = last + 1
        bins_per_frame = math.ceil((stop - first) / frames)
        points = next_product(bins_per_frame, (2, 3, 5))
        cycles_per_sample = np.arange(first, stop) / fft_size
        detuning = scale * cycles_per_sample - morlet.centre
        gains = np.exp(-(math.pi**2) * morlet.bandwidth * detuning**2)
        # Each point then lies in the middle of the samples that it stands for.
        delay = np.exp(2j * np.pi * cycles_per_sample * (pool / points - 1) / 2)
        gains = gains * delay * math.sqrt(scale / points) / fft_size
        bands.append(Band(slice(first, stop), gains.astype(np.complex64), points))
    return tuple(bands)
