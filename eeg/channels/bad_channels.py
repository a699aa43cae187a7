"""Seconds in which a channel carries no EEG."""

import numpy as np

from eeg.arrays import Bools, Float32

_STUCK_SHARE = 0.25  # of a second's samples, at its highest or its lowest value
_FLAT_UV = 1.0
_WILD_UV = 8000.0
_HUM_UV, _HUM_RATIO = 200.0, 10.0
_MAINS_HZ = (50, 60)


def find_bad_seconds(counts: Float32, gains_uv: Float32) -> Bools:
    """Which of (signals, seconds, samples) are flat, saturated or disconnected.

    A disconnected electrode swings further than any EEG, or hums far louder than the others. Hum
    on every signal is therefore no fault. Mere noise is none either: muscle looks the same.
    """
    samples, sizes_uv = counts.shape[-1], np.abs(gains_uv[:, None])
    low, high = counts.min(axis=-1), counts.max(axis=-1)
    extreme = (counts == low[..., None]) | (counts == high[..., None])
    stuck = np.bitwise_count(np.packbits(extreme, axis=-1)).sum(axis=-1)  # faster than a plain sum
    range_uv = (high - low) * sizes_uv
    dead = (stuck >= max(8, _STUCK_SHARE * samples)) | (range_uv < _FLAT_UV)

    waves = np.exp(2j * np.pi * np.outer(np.arange(samples) / samples, _MAINS_HZ))
    tones = (counts @ waves.astype(np.complex64).view(np.float32)).view(np.complex64)
    hum_uv = np.abs(tones).max(axis=-1) * sizes_uv * 2 / samples
    # The lower quartile of those that are not dead still stands for the sound ones if many fail.
    ranked = np.sort(np.where(dead, np.inf, hum_uv), axis=0)
    typical_uv = np.take_along_axis(ranked, (~dead).sum(axis=0, keepdims=True) // 4, axis=0)
    humming = hum_uv > np.maximum(_HUM_UV, _HUM_RATIO * typical_uv)
    faulty: Bools = dead | humming | (range_uv > _WILD_UV)
    return faulty


def dilate_bad_seconds(faulty: Bools) -> Bools:
    """With the second on either side, in which the fault may begin or end."""
    wider = faulty.copy()
    wider[:, 1:] |= faulty[:, :-1]
    wider[:, :-1] |= faulty[:, 1:]
    return wider


def interpolate_bad_seconds(signal: Float32, faulty: Bools) -> None:
    """Replace faulty seconds of (pairs, samples) by a straight line, which no wavelet answers."""
    per_second = signal.shape[1] // faulty.shape[1]
    for pair in np.flatnonzero(faulty.any(axis=1)):
        edges = np.flatnonzero(np.diff(faulty[pair], prepend=False, append=False)) * per_second
        row = signal[pair]
        for first, stop in edges.reshape(-1, 2):
            ends = [row[at] for at in (first - 1, stop) if 0 <= at < len(row)] or [0]
            row[first:stop] = np.linspace(ends[0], ends[-1], stop - first)
