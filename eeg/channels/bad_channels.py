"""Find and interpolate the seconds in which a channel carries no EEG."""

import numpy as np

from eeg.arrays import AdcCounts, Bools, Float32, true_runs

_SATURATED_SHARE = 0.25  # of a second's samples, at its highest or its lowest value
_MIN_SATURATED_SAMPLES = 8
_MIN_RANGE_UV = 1.0
_MAX_RANGE_UV = 8000.0
_MAX_LINE_NOISE_UV = 200.0
_MAX_LINE_NOISE_RATIO = 10.0  # to that of the other signals


class SignalSeconds:
    """Unscaled signals of one rate, (signals, seconds, samples), and measures of each second."""

    def __init__(self, counts: AdcCounts, gains_uv: Float32) -> None:
        from eeg.channels.second_measures import measure_seconds  # Numba is slow to import.

        self.counts = counts
        self.gains_uv = gains_uv
        ranges, extreme_count, line_noise = measure_seconds(counts)
        step_uv = np.abs(gains_uv[:, None])
        self.range_uv: Float32 = ranges * step_uv
        self.extreme_count: Float32 = extreme_count  # samples at the lowest or the highest value
        self.line_noise_uv: Float32 = line_noise * step_uv


def find_bad_seconds(signals: SignalSeconds) -> Bools:
    """Mark, as (signals, seconds), those that are flat, saturated or disconnected.

    A disconnected electrode swings further than any EEG, or has far more line noise than the
    others. Line noise on every signal is therefore not marked. Nor is mere noise, since muscle
    looks the same.
    """
    samples = signals.counts.shape[-1]
    range_uv = signals.range_uv
    saturated = signals.extreme_count >= max(_MIN_SATURATED_SAMPLES, _SATURATED_SHARE * samples)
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
    rate_hz = signal.shape[1] // bad.shape[1]
    for pair in np.flatnonzero(bad.any(axis=1)):
        row = signal[pair]
        firsts_s, stops_s = true_runs(bad[pair])
        for first, stop in zip(firsts_s * rate_hz, stops_s * rate_hz, strict=True):
            neighbours = [row[index] for index in (first - 1, stop) if 0 <= index < len(row)]
            if not neighbours:
                neighbours = [0]
            row[first:stop] = np.linspace(neighbours[0], neighbours[-1], stop - first)


def _lower_quartile(values: Float32, excluded: Bools) -> Float32:
    """Take the lower quartile over signals, which still stands for the good ones if many fail."""
    ranked = np.sort(np.where(excluded, np.inf, values), axis=0)
    included_count = (~excluded).sum(axis=0, keepdims=True)
    return np.take_along_axis(ranked, included_count // 4, axis=0)
