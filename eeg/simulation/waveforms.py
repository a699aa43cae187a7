"""The noises, envelopes and wave shapes from which every kind of activity is built."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import fft, interpolate

from eeg.arrays import Float32, Float64

Spectrum = Callable[[Float64], Float64]
"""Relative amplitude as a function of frequency in hertz."""

# A shorter FFT would be too coarse to hold a narrow peak or the slowest waves.
_SHORTEST_FFT_S = 8


def bandpass(low_hz: float, high_hz: float) -> Spectrum:
    """Return a spectrum that is flat between two corners and falls by 12 dB an octave outside."""
    return lambda hz: hz**2 / np.sqrt((hz**4 + low_hz**4) * (1 + (hz / high_hz) ** 4))


def resonance(centre_hz: float, width_hz: float) -> Spectrum:
    """Return a spectrum with one peak. Such noise waxes and wanes over about 1 / `width_hz` s."""
    return lambda hz: 1 / (1 + ((hz - centre_hz) / width_hz) ** 2)


def coloured_noise(
    rng: Generator, samples: int, rate_hz: int, *, spectrum: Spectrum, count: int
) -> Float32:
    """Draw independent Gaussian noises (count, samples) whose expected variance is 1."""
    fft_size = fft.next_fast_len(max(samples, _SHORTEST_FFT_S * rate_hz), real=True)
    amplitudes = spectrum(fft.rfftfreq(fft_size, 1 / rate_hz))
    norm = np.sqrt(np.sum(amplitudes**2))
    gains = (amplitudes * fft_size / (2 * norm)).astype(np.float32)
    noises = np.empty((count, samples), np.float32)
    for row in noises:
        white = rng.standard_normal(2 * len(gains), np.float32).view(np.complex64)
        row[:] = fft.irfft(white * gains, fft_size)[:samples]
    return noises


def smooth_noise(rng: Generator, samples: int, rate_hz: int, *, step_s: float) -> Float64:
    """Draw a smooth curve (samples,) through standard normal values that are `step_s` apart."""
    knots = rng.standard_normal(int(samples / rate_hz / step_s) + 3)
    spline = interpolate.CubicSpline(np.arange(len(knots)), knots, bc_type="natural")
    positions = rng.random() + np.arange(samples) / (rate_hz * step_s)
    return np.asarray(spline(positions))


def random_gain(
    rng: Generator, samples: int, rate_hz: int, *, depth: float, step_s: float
) -> Float32:
    """Draw a gain (samples,) that varies smoothly round 1. `depth` is the spread of its log."""
    log_gain = depth * smooth_noise(rng, samples, rate_hz, step_s=step_s)
    return np.exp(log_gain, dtype=np.float32)


def taper(samples: int, *, rise: float, fall: float) -> Float64:
    """Return a gain (samples,) from 0 to 1 and back. `rise` and `fall` are shares of its length."""
    progress = np.linspace(0, 1, samples)
    ramp = np.minimum(progress / rise, (1 - progress) / fall)
    return np.sin(np.pi / 2 * np.minimum(1, ramp)) ** 2


def gaussian(time: Float64, *, centre: float, rise: float, fall: float) -> Float64:
    """Return a bell of height 1 whose standard deviation is `rise` before `centre`, `fall` after.

    All four arguments have the same unit.
    """
    width = np.where(time < centre, rise, fall)
    return np.exp(-0.5 * ((time - centre) / width) ** 2)
