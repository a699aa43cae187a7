"""Find and interpolate the seconds in which a channel carries no EEG."""

import numpy as np

from eeg.arrays import Bools, Float32

_SATURATED_SHARE = 0.25  # of a second's samples, at its highest or its lowest value
_MIN_SATURATED_SAMPLES = 8
_MIN_RANGE_UV = 1.0
_MAX_RANGE_UV = 8000.0
_MAX_LINE_NOISE_UV = 200.0
_MAX_LINE_NOISE_RATIO = 10.0  # to that of the other signals
_LINE_FREQUENCIES_HZ = (50, 60)


class SignalSeconds:
    """Unscaled signals of one rate, (signals, seconds, samples), and measures of each second."""

    def __init__(self, counts: Float32, gains_uv: Float32) -> None:
        self.counts = counts
        self.gains_uv = gains_uv
        step_uv = np.abs(gains_uv[:, None])
        self.low: Float32 = counts.min(axis=-1)
        self.high: Float32 = counts.max(axis=-1)
        self.range_uv: Float32 = (self.high - self.low) * step_uv
        self.line_noise_uv = _measure_line_noise_uv(counts, step_uv)


def find_bad_seconds(signals: SignalSeconds) -> Bools:
    """Mark, as (signals, seconds), those that are flat, saturated or disconnected.

    A disconnected electrode swings further than any EEG, or has far more line noise than the
    others. Line noise on every signal is therefore not marked. Nor is mere noise, since muscle
    looks the same.
    """
    counts = signals.counts
    samples = counts.shape[-1]
    range_uv = signals.range_uv
    at_extreme = (counts == signals.low[..., None]) | (counts == signals.high[..., None])
    # Counting packed bits is faster than a plain sum.
    extreme_count = np.bitwise_count(np.packbits(at_extreme, axis=-1)).sum(axis=-1)
    saturated = extreme_count >= max(_MIN_SATURATED_SAMPLES, _SATURATED_SHARE * samples)
    flat_or_saturated = saturated | (range_uv < _MIN_RANGE_UV)

    line_noise_uv = signals.line_noise_uv
    typical_uv = _lower_quartile(line_noise_uv, excluded=flat_or_saturated)
    noisy = line_noise_uv > np.maximum(_MAX_LINE_NOISE_UV, _MAX_LINE_NOISE_RATIO * typical_uv)
    bad: Bools = flat_or_saturated | noisy | (range_uv > _MAX_RANGE_UV)
    return bad


def dilate_bad_seconds(bad: Bools) -> Bools:
    """Add the second on either side of a bad one, in which the fault may begin or end."""
    dilated = bad.copy()
    dilated[:, 1:] |= bad[:, :-1]
    dilated[:, :-1] |= bad[:, 1:]
    return dilated


def interpolate_bad_seconds(signal: Float32, bad: Bools) -> None:
    """Replace the bad seconds of (pairs, samples) in place by a line, which excites no wavelet."""
    samples_per_second = signal.shape[1] // bad.shape[1]
    for pair in np.flatnonzero(bad.any(axis=1)):
        changes = np.diff(bad[pair], prepend=False, append=False)
        edges = np.flatnonzero(changes) * samples_per_second
        row = signal[pair]
        for first, stop in edges.reshape(-1, 2):
            neighbours = [row[index] for index in (first - 1, stop) if 0 <= index < len(row)]
            if not neighbours:
                neighbours = [0]
            row[first:stop] = np.linspace(neighbours[0], neighbours[-1], stop - first)


def _measure_line_noise_uv(counts: Float32, step_uv: Float32) -> Float32:
    """Return the larger of the amplitudes at 50 and 60 Hz: (signals, seconds)."""
    samples = counts.shape[-1]
    times_s = np.arange(samples) / samples
    waves = np.exp(2j * np.pi * np.outer(times_s, _LINE_FREQUENCIES_HZ))
    # Real and imaginary parts side by side, so that the product needs no complex copy of `counts`.
    wave_parts = waves.astype(np.complex64).view(np.float32)
    coefficients = (counts @ wave_parts).view(np.complex64)
    amplitude_uv: Float32 = np.abs(coefficients).max(axis=-1) * step_uv * 2 / samples
    return amplitude_uv


def _lower_quartile(values: Float32, excluded: Bools) -> Float32:
    """Take the lower quartile over signals, which still stands for the good ones if many fail."""
    ranked = np.sort(np.where(excluded, np.inf, values), axis=0)
    included_count = (~excluded).sum(axis=0, keepdims=True)
    return np.take_along_axis(ranked, included_count // 4, axis=0)
