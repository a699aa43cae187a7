"""Pooled Morlet power of long signals, from a short inverse FFT over each wavelet's own band.

A wavelet passes a narrow band, so a few samples of its coefficients in each frame give the mean of
their power. That is some tenth of the work of computing every sample.
"""

import math

import numpy as np
from scipy import fft

from eeg.arrays import Float32
from eeg.wavelets.band_plan import count_fft_frames, plan_bands
from eeg.wavelets.morlet import Morlet, count_frames

_MIN_BLOCK_FRAMES = 512  # So that 16 blocks stay in the cache.


def band_power(signals: Float32, morlet: Morlet, pool: int) -> Float32:
    """Turn (signals, samples) into the mean of |W|^2 in each frame: (signals, rows, frames).

    Frames within three widths of a wavelet from either end are not valid.
    """
    overlap = math.ceil(3 * math.sqrt(morlet.bandwidth) * max(morlet.scales) / pool)
    block_frames = max(_MIN_BLOCK_FRAMES, 2 ** math.ceil(math.log2(24 * overlap)))
    if count_frames(signals.shape[1], pool) <= 2 * block_frames:
        return _power_in_one_fft(signals, morlet, pool)
    from eeg.wavelets.band_blocks import power_in_blocks  # Numba is slow to import.

    return power_in_blocks(signals, morlet, pool, block_frames=block_frames, overlap=overlap)


def _power_in_one_fft(signals: Float32, morlet: Morlet, pool: int) -> Float32:
    """Compute `band_power` from one FFT of each whole signal, which wraps round at the ends."""
    count, samples = signals.shape
    frames = count_frames(samples, pool)
    fft_frames = count_fft_frames(samples, pool)
    spectrum = fft.rfft(signals, fft_frames * pool)
    power = np.empty((count, len(morlet.scales), frames), np.float32)
    for row, band in enumerate(plan_bands(morlet, fft_frames, pool)):
        filtered = np.zeros((count, band.points * fft_frames), np.complex64)
        np.multiply(spectrum[:, band.bins], band.gains, out=filtered[:, : len(band.gains)])
        # The real and imaginary parts of W, side by side.
        parts = fft.ifft(filtered, norm="forward", overwrite_x=True).view(np.float32)
        np.square(parts, out=parts)
        parts_per_frame = 2 * band.points
        sums = parts.reshape(-1, parts_per_frame) @ np.ones(parts_per_frame, np.float32)
        power[:, row] = sums.reshape(count, fft_frames)[:, :frames]
    return power
