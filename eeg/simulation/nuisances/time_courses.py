"""Time courses for bouts. They leave out what the sampling rate cannot hold, so none aliases."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import fft

from eeg.arrays import Float32, Float64
from eeg.simulation.waveforms import Spectrum, coloured_noise, random_gain, taper

Shape = Callable[[Float64], Float64]
"""One wave, as a function of the share of its length that has passed."""

_OVERSAMPLED_HZ = 768
_FADE_S = 0.25


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """Draw a size that is as likely to lie in one octave as in another."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def random_phasors(rng: Generator, count: int) -> NDArray[np.complex128]:
    """Draw `count` complex numbers of size 1 with uniform phases."""
    phasors: NDArray[np.complex128] = np.exp(2j * np.pi * rng.random(count))
    return phasors


def fade_edges(potentials: Float32, rate_hz: int) -> Float32:
    """Fade `potentials` in and out, in place, and return them."""
    samples = potentials.shape[1]
    edge = _FADE_S * rate_hz / samples
    potentials *= taper(samples, rise=edge, fall=edge).astype(np.float32)
    return potentials


def random_intervals(
    rng: Generator,
    samples: int,
    rate_hz: int,
    *,
    on_s: tuple[float, float],
    off_s: tuple[float, float],
) -> list[slice]:
    """Draw intervals from sample 0 on, with lengths in the range `on_s` and pauses in `off_s`."""
    intervals = []
    start = 0
    while start < samples - _FADE_S * rate_hz:
        length = round(log_uniform(rng, *on_s) * rate_hz)
        pause = round(log_uniform(rng, *off_s) * rate_hz)
        stop = min(samples, start + length)
        intervals.append(slice(start, stop))
        start = stop + pause
    return intervals


def on_off_gain(
    rng: Generator,
    samples: int,
    rate_hz: int,
    *,
    on_s: tuple[float, float],
    off_s: tuple[float, float],
) -> Float64:
    """Draw a gain (samples,) that is near 1 in random intervals, and 0 between them."""
    gains = np.zeros(samples)
    for interval in random_intervals(rng, samples, rate_hz, on_s=on_s, off_s=off_s):
        length = interval.stop - interval.start
        edge = min(0.5, _FADE_S * rate_hz / length)
        gains[interval] = rng.uniform(0.7, 1.2) * taper(length, rise=edge, fall=edge)
    return gains


def random_onsets(rng: Generator, duration_s: float, *, hz: float, jitter: float) -> Float64:
    """Draw times in seconds, the first one early, whose intervals stray by the share `jitter`."""
    more_than_enough = int(2 * hz * duration_s) + 8
    intervals_s = rng.lognormal(0, jitter, more_than_enough) / hz
    first_s = rng.uniform(0.25, 0.8)
    times_s: Float64 = np.cumsum(intervals_s) - intervals_s[0] + first_s
    return times_s[times_s < duration_s]


def count_cycles(
    rng: Generator, samples: int, rate_hz: int, *, hz: float, jitter: float
) -> Float64:
    """Count the cycles up to each sample of a rhythm that strays round `hz`, with no trend."""
    pace = random_gain(rng, samples, rate_hz, depth=jitter, step_s=0.6)
    cycles: Float64 = rng.random() + np.cumsum(pace, dtype=np.float64) * hz / rate_hz
    return cycles


def harmonic_wave(
    cycles: Float64, rate_hz: int, *, hz: float, weights: Sequence[complex]
) -> Float64:
    """Return a wave near `hz` that has done `cycles`. A weight is a harmonic's size and phase."""
    harmonics_hz = hz * np.arange(1.0, len(weights) + 1)
    gains = _antialiasing_gains(harmonics_hz, rate_hz) * np.array(weights)
    # Harmonic k is the k-th power of the fundamental's phasor, so their sum is a polynomial.
    coefficients = np.append(gains[::-1], 0)
    wave: Float64 = np.polyval(coefficients, np.exp(2j * np.pi * cycles)).real
    return wave


def pulse_train(
    rng: Generator,
    samples: int,
    rate_hz: int,
    *,
    shape: Shape,
    length_s: float,
    onsets_s: Float64,
    height_spread: float,
) -> Float64:
    """Draw a signal (samples,) with a wave at each onset. `height_spread` is of the log heights."""
    factor = math.ceil(_OVERSAMPLED_HZ / rate_hz)
    oversampled_hz = factor * rate_hz
    # Room after the end keeps the last wave from wrapping round to the start.
    padded_samples = fft.next_fast_len(samples + math.ceil(length_s * rate_hz) + 1, real=True)
    wave = shape(np.linspace(0, 1, round(length_s * oversampled_hz)))
    oversampled = np.zeros(padded_samples * factor, np.float32)
    starts = (onsets_s * oversampled_hz).astype(int)
    heights = rng.lognormal(0, height_spread, len(onsets_s))
    for start, height in zip(starts, heights, strict=True):
        oversampled[start : start + len(wave)] += height * wave
    return decimate(oversampled, rate_hz, factor=factor)[:samples]


def decimate(oversampled: Float32 | Float64, rate_hz: int, *, factor: int) -> Float64:
    """Bring waves (..., samples) down to `rate_hz` from `factor` times that rate."""
    samples = oversampled.shape[-1] // factor
    fft_size = fft.next_fast_len(samples, real=True)
    hz = fft.rfftfreq(fft_size, 1 / rate_hz)
    spectra = fft.rfft(oversampled, fft_size * factor)[..., : len(hz)]
    waves = fft.irfft(spectra * _antialiasing_gains(hz, rate_hz), fft_size)
    return np.asarray(waves[..., :samples] / factor)


def antialiased_noise(
    rng: Generator, samples: int, rate_hz: int, *, spectrum: Spectrum, count: int
) -> Float32:
    """Draw noises (count, samples) of variance 1, less the part that `rate_hz` cannot hold."""

    def filtered(hz: Float64) -> Float64:
        return spectrum(hz) * _antialiasing_gains(hz, rate_hz)

    hz = np.arange(0.25, _OVERSAMPLED_HZ / 2, 0.5)
    kept_share = float(np.linalg.norm(filtered(hz)) / np.linalg.norm(spectrum(hz)))
    return kept_share * coloured_noise(rng, samples, rate_hz, spectrum=filtered, count=count)


def _antialiasing_gains(hz: Float64, rate_hz: int) -> Float64:
    """Return a low-pass filter's gains. The margin below Nyquist leaves room for sidebands."""
    ramp = np.clip((0.48 - hz / rate_hz) / 0.08, 0, 1)
    return np.sin(np.pi / 2 * ramp) ** 2
