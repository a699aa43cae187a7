"""Pooled Morlet power of long signals, from a short inverse FFT over each wavelet's own band.

A wavelet passes a narrow band, so a few samples of its coefficients in each frame give the mean of
their power. That is some tenth of the work of computing every sample.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from eeg.arrays import Complex64, Float32
from eeg.wavelets.morlet import Morlet, count_frames

# A wavelet's spectrum is cut where its power is exp(-3.5^2) = 5e-6 of the peak.
_SPREADS = 3.5
_BLOCK_FRAMES = 512  # so that 16 blocks stay in the cache


@dataclass(frozen=True)
class Band:
    bins: slice
    gains: Complex64
    points: int  # of W in each frame


def band_power(signals: Float32, morlet: Morlet, pool: int) -> Float32:
    """Turn (signals, samples) into the mean of |W|^2 in each frame: (signals, rows, frames).

    Frames within a wavelet's reach of either end are of no use.
    """
    overlap = math.ceil(3 * math.sqrt(morlet.bandwidth) * max(morlet.scales) / pool)
    size = max(_BLOCK_FRAMES, 2 ** math.ceil(math.log2(24 * overlap)))
    if count_frames(signals.shape[1], pool) <= 2 * size:
        return _wrapped_power(signals, morlet, pool)
    from eeg.wavelets.band_blocks import power_in_blocks  # Numba is slow to import

    return power_in_blocks(signals, morlet, pool, size, overlap)


def _wrapped_power(signals: Float32, morlet: Morlet, pool: int) -> Float32:
    frames, padded = frame_counts(signals.shape[1], pool)
    spectrum = fft.rfft(signals, padded * pool)
    power = np.empty((len(signals), len(morlet.scales), frames), np.float32)
    for row, band in enumerate(plan_bands(morlet, padded, pool)):
        values = np.zeros((len(signals), band.points * padded), np.complex64)
        np.multiply(spectrum[:, band.bins], band.gains, out=values[:, : len(band.gains)])
        parts = fft.ifft(values, norm="forward", overwrite_x=True).view(np.float32)
        np.square(parts, out=parts)
        sums = parts.reshape(-1, 2 * band.points) @ np.ones(2 * band.points, np.float32)
        power[:, row] = sums.reshape(len(signals), padded)[:, :frames]
    return power


def frame_counts(samples: int, pool: int) -> tuple[int, int]:
    """Those of the signal, and those of the FFT that holds it."""
    return count_frames(samples, pool), fft.next_fast_len(-(-samples // pool), real=True)


@lru_cache(maxsize=64)
def plan_bands(morlet: Morlet, frames: int, pool: int) -> tuple[Band, ...]:
    size, bands = frames * pool, []
    reach = _SPREADS / (math.pi * math.sqrt(2 * morlet.bandwidth))
    for scale in morlet.scales:
        first = max(1, math.ceil((morlet.centre - reach) / scale * size))
        stop = min(size // 2, math.floor((morlet.centre + reach) / scale * size)) + 1
        points = fft.next_fast_len(max(1, -((first - stop) // frames)), real=True)
        cycles = np.arange(first, stop) / size  # in a sample
        gains = np.exp(-(math.pi**2) * morlet.bandwidth * (scale * cycles - morlet.centre) ** 2)
        # Each point then lies in the middle of the samples that it stands for.
        delay = np.exp(2j * np.pi * cycles * (pool / points - 1) / 2)
        gains = gains * delay * math.sqrt(scale / points) / size
        bands.append(Band(slice(first, stop), gains.astype(np.complex64), points))
    return tuple(bands)
