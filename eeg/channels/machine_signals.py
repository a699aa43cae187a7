"""Find the seconds in which the amplifier records itself: calibration and impedance checks."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eeg.arrays import Bools, Float32, Int64
from eeg.channels.bad_channels import SignalSeconds

_MIN_SIGNALS = 3

# A calibration gives every channel the same wave, and nothing but the amplifier's noise beside it.
_CALIBRATED_SHARE = 0.75  # of the signals
_SAME_RANGE = 0.1
_MAX_NOISE_UV = 2.0  # root mean square
_MIN_WAVE_TO_NOISE = 5.0

# An impedance check sends a current that repeats more exactly than any seizure.
_STEADY_S = 6
_STEADY_RANGE = 1.1  # the largest range in those seconds, over the smallest
# These are correlations with itself 1 to 3 s later. Of 160 real seizures, none reached 0.85 on one
# signal, or 0.25 on half of them.
_CORRELATION_ALONE = 0.97
_CORRELATION_TOGETHER = 0.9
_TOGETHER_SHARE = 0.5  # of the signals; then all of them are masked
_HIGHEST_HZ = 45  # a faster wave, such as a stimulator's, leaves the EEG below it readable
_MAINS_SHARE = 0.25  # a signal whose line noise has this amplitude over its range is mains hum


def find_machine_seconds(signals: SignalSeconds) -> Bools:
    """Mark, as (signals, seconds), where a signal is a calibration wave or an impedance check."""
    if len(signals.counts) < _MIN_SIGNALS:
        return np.zeros(signals.range_uv.shape, np.bool_)
    correlation = _measure_repetition(signals)
    alone = correlation > _CORRELATION_ALONE
    together = (correlation > _CORRELATION_TOGETHER).mean(axis=0) >= _TOGETHER_SHARE
    machine: Bools = alone | together | _find_calibration_seconds(signals)
    return machine


def _find_calibration_seconds(signals: SignalSeconds) -> Bools:
    """Mark the seconds in which nearly all signals are one wave, with no EEG on top of it.

    A faulty reference also puts one wave on every signal, but leaves their EEG.
    """
    typical_uv = np.median(signals.range_uv, axis=0)
    has_typical_range = np.abs(signals.range_uv - typical_uv) < _SAME_RANGE * typical_uv
    candidates = has_typical_range.mean(axis=0) >= _CALIBRATED_SHARE
    calibration: Bools = np.zeros_like(candidates)
    if not candidates.any():
        return calibration

    samples_uv = signals.counts[:, candidates] * signals.gains_uv[:, None, None]
    samples_uv -= samples_uv.mean(axis=-1, keepdims=True)
    first_typical = has_typical_range[:, candidates].argmax(axis=0)
    wave_uv = samples_uv[first_typical, np.arange(len(first_typical))]
    wave_power = np.square(wave_uv).mean(axis=-1)
    # Amplifiers differ a little in gain, so each signal gets its own multiple of the wave.
    multiples = (samples_uv * wave_uv).mean(axis=-1) / wave_power
    noise_uv = (samples_uv - multiples[..., None] * wave_uv).std(axis=-1)
    limit_uv = np.minimum(_MAX_NOISE_UV, np.sqrt(wave_power) / _MIN_WAVE_TO_NOISE)
    calibration[candidates] = (noise_uv < limit_uv).mean(axis=0) >= _CALIBRATED_SHARE
    return calibration


def _measure_repetition(signals: SignalSeconds) -> Float32:
    """Return, as (signals, seconds), how exactly a signal repeats a wave that is its own.

    It is zero where the signal's range is not steady, and where it is too low to mark a second.
    """
    by_second = np.zeros(signals.range_uv.shape, np.float32)
    if signals.counts.shape[1] < _STEADY_S:
        return by_second
    is_hum = signals.line_noise_uv > _MAINS_SHARE * signals.range_uv
    ranges_uv = sliding_window_view(np.where(is_hum, 0, signals.range_uv), _STEADY_S, axis=1)
    ranges_uv = np.moveaxis(ranges_uv, -1, 0).copy()  # NumPy reduces a first axis much faster
    is_steady = ranges_uv.max(axis=0) < _STEADY_RANGE * ranges_uv.min(axis=0)
    if not is_steady.any():
        return by_second
    indices, starts = np.nonzero(is_steady)
    seconds = starts[:, None] + np.arange(_STEADY_S)

    stretches_uv = signals.counts[indices[:, None], seconds] * signals.gains_uv[indices, None, None]
    correlation = _self_correlation(stretches_uv)
    repeats = correlation > _CORRELATION_TOGETHER
    if not repeats.any():
        return by_second
    indices = indices[repeats]
    seconds = seconds[repeats]
    # A wave that all signals share is on the reference, and cancels in their pairs.
    own_uv = stretches_uv[repeats] - _shared_wave_uv(signals, seconds)
    correlation = np.minimum(correlation[repeats], _self_correlation(own_uv))
    np.maximum.at(by_second, (indices[:, None], seconds), correlation[:, None])
    return by_second


def _shared_wave_uv(signals: SignalSeconds, seconds: Int64) -> Float32:
    """Return the median over signals in each of `seconds`: (*seconds.shape, samples)."""
    distinct = np.unique(seconds)
    median_uv = np.median(signals.counts[:, distinct] * signals.gains_uv[:, None, None], axis=0)
    shared_uv: Float32 = median_uv[np.searchsorted(distinct, seconds)]
    return shared_uv


def _self_correlation(stretches: Float32) -> Float32:
    """Measure each of (stretches, seconds, samples). A wave that is faster than EEG gives zero."""
    count, seconds, rate_hz = stretches.shape
    length = seconds * rate_hz
    samples = stretches.reshape(count, length)
    samples = samples - samples.mean(axis=-1, keepdims=True)
    half = length // 2
    # With its default `norm`, NumPy would compute in float64.
    spectrum = np.fft.rfft(samples, norm="ortho")
    power = np.square(np.abs(spectrum))
    in_band = power[:, : _HIGHEST_HZ * seconds].sum(axis=-1) > power.sum(axis=-1) / 2

    # Compare the first half with each later stretch of its length.
    first_half = np.zeros_like(samples)
    first_half[:, :half] = samples[:, :half]
    cross_spectrum = spectrum * np.fft.rfft(first_half, norm="ortho").conj()
    products = np.fft.irfft(cross_spectrum, length)[:, rate_hz : half + 1] * length
    energy = np.cumsum(np.square(samples), axis=-1)
    later_energy = energy[:, rate_hz + half - 1 : 2 * half] - energy[:, rate_hz - 1 : half]
    mean_energy = (energy[:, half - 1, None] + later_energy) / 2
    correlation: Float32 = (products / np.maximum(mean_energy, 1e-9)).max(axis=-1)
    correlation[~in_band] = 0
    return correlation
