"""Pooled Morlet power of long signals, from a short inverse FFT over each wavelet's own band.

A wavelet passes a narrow band, so a few samples of its coefficients in each frame give the mean of
their power. That is about a tenth of the work of computing every sample.
"""

import math
from functools import lru_cache

import numpy as np

from eeg.arrays import Float32
from eeg.wavelets.band_plan import count_fft_frames, plan_bands
from eeg.wavelets.filter_bank import FilterBank, Output, RowFilter
from eeg.wavelets.morlet import Morlet, count_frames

_MIN_BLOCK_FRAMES = 512  # So that the work stays in the cache.


def band_power(
    signals: Float32, morlet: Morlet, pool: int, *, log_floor: float | None = None
) -> Float32:
    """Turn (signals, samples) into the mean of |W|^2 in each frame: (signals, rows, frames).

    Frames within three widths of a wavelet from either end are not valid. With `log_floor`,
    the result is log(mean + log_floor).
    """
    count, samples = signals.shape
    frames = count_frames(samples, pool)
    overlap = math.ceil(3 * math.sqrt(morlet.bandwidth) * max(morlet.scales) / pool)
    block_frames = max(_MIN_BLOCK_FRAMES, 2 ** math.ceil(math.log2(24 * overlap)))
    if frames <= 2 * block_frames:
        block_frames = count_fft_frames(samples, pool)
        starts = [0]
    else:
        last_start = frames - block_frames
        starts = [*range(0, last_start, block_frames - 2 * overlap), last_start]
    power = np.empty((1, 1, count, len(morlet.scales), frames), np.float32)
    bank = _plan_filters(morlet, block_frames, pool)
    bank.apply(signals, Output.POWER, power, log_floor=log_floor, starts=starts, overlap=overlap)
    return power.reshape(count, len(morlet.scales), frames)


@lru_cache(maxsize=16)
def _plan_filters(morlet: Morlet, frames: int, pool: int) -> FilterBank:
    filters = []
    for row, band in enumerate(plan_bands(morlet, frames, pool)):
        gains = np.zeros(band.points * frames, np.complex64)
        gains[: len(band.gains)] = band.gains
        filters.append(RowFilter(row, band.bins.start, gains, band.points))
    return FilterBank(frames * pool, pool, filters)
