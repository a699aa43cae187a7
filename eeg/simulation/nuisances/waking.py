"""Normal rhythms of the waking brain that are large or steady enough to pass for a seizure."""

import numpy as np
from numpy.random import Generator

from eeg.arrays import Float32, Float64
from eeg.simulation.nuisances.fields import bilateral_fields
from eeg.simulation.nuisances.time_courses import (
    count_cycles,
    fade_edges,
    harmonic_wave,
    log_uniform,
    on_off_gain,
    random_intervals,
)
from eeg.simulation.scalp import project
from eeg.simulation.waveforms import random_gain, taper

_FLASH_RATES_HZ = (1, 2, 3, 4, 6, 8, 9, 10, 12, 14, 15, 16, 18, 20, 25, 30)
_FLASH_HARMONICS = 16


def strong_alpha(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate alpha at the back, which may spread forward, or mu over the motor strip."""
    hz = rng.uniform(7.5, 13)
    variability = log_uniform(rng, 0.15, 1)
    draw_rhythm = _draw_mu if rng.random() < 0.25 else _draw_posterior_alpha
    fields, weights = draw_rhythm(rng)
    cycles = count_cycles(rng, samples, rate_hz, hz=hz, jitter=0.04 * variability)
    sources = np.empty((2, samples))
    for source in sources:
        # The two sides keep one frequency, but not one phase.
        lag = np.log(random_gain(rng, samples, rate_hz, depth=0.2 * variability, step_s=0.7))
        source[:] = harmonic_wave(cycles + lag, rate_hz, hz=hz, weights=weights)
        side_gain = random_gain(rng, samples, rate_hz, depth=0.35 * variability, step_s=0.4)
        source *= np.minimum(side_gain, 1.5)
    shared_gain = random_gain(rng, samples, rate_hz, depth=0.4 * variability, step_s=1.2)
    sources *= np.minimum(shared_gain, 1.3)
    if rng.random() < 0.4:  # The eyes open now and then.
        sources *= on_off_gain(rng, samples, rate_hz, on_s=(4, 40), off_s=(1, 6))
    return fade_edges(project(fields, sources), rate_hz)


def photic_driving(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate occipital responses to trains of flashes. Each train has one rate, then a pause."""
    sides = bilateral_fields(rng, polar_deg=90, azimuth_deg=163, width_deg=32, weakest=0.5)
    fields = sides.sum(axis=0, keepdims=True)
    fields *= log_uniform(rng, 28, 110) / fields.max()
    best_hz = rng.uniform(8, 16)
    latency_s = rng.uniform(0.08, 0.12)
    source = np.zeros(samples)
    for train in random_intervals(rng, samples, rate_hz, on_s=(4, 12), off_s=(3, 10)):
        length = train.stop - train.start
        flash_hz = int(rng.choice(_FLASH_RATES_HZ))
        harmonics_hz = flash_hz * np.arange(1, _FLASH_HARMONICS + 1)
        # The cortex responds best near its own rhythm. Slow flashes evoke separate waves.
        sizes = rng.uniform(0.6, 1, _FLASH_HARMONICS) / (1 + (harmonics_hz / best_hz) ** 2)
        delays = np.exp(-2j * np.pi * harmonics_hz * latency_s)
        weights = list(sizes / sizes.sum() * delays)
        cycles = flash_hz * np.arange(length) / rate_hz
        wave = harmonic_wave(cycles, rate_hz, hz=flash_hz, weights=weights)
        edge = min(0.5, 0.2 * rate_hz / length)
        response = min(1, 1.3 * best_hz / flash_hz)
        source[train] = wave * taper(length, rise=edge, fall=edge) * response
    source *= random_gain(rng, samples, rate_hz, depth=0.15, step_s=0.7)
    return fade_edges(project(fields, source[None]), rate_hz)


def _draw_mu(rng: Generator) -> tuple[Float64, list[complex]]:
    """Draw the fields (2, electrodes) of mu, and the harmonics that give it its arches."""
    size_uv = log_uniform(rng, 18, 55)
    fields = bilateral_fields(rng, polar_deg=45, azimuth_deg=90, width_deg=30, weakest=0.1)
    second_harmonic = rng.uniform(0.25, 0.5)
    third_harmonic = rng.uniform(0, 0.12)
    return size_uv * fields, [-1, -second_harmonic, -third_harmonic]


def _draw_posterior_alpha(rng: Generator) -> tuple[Float64, list[complex]]:
    """Draw the fields (2, electrodes) of posterior alpha, and its harmonics."""
    fields = bilateral_fields(
        rng,
        polar_deg=rng.uniform(72, 98),
        azimuth_deg=rng.uniform(142, 168),
        width_deg=38,
        weakest=0.5,
    )
    if rng.random() < 0.35:
        frontal_gain = rng.uniform(-0.5, 0.6)
        frontal = bilateral_fields(rng, polar_deg=55, azimuth_deg=45, width_deg=50, weakest=0.7)
        fields += frontal_gain * frontal
    fields *= log_uniform(rng, 25, 80) / fields.sum(axis=0).max()
    second_harmonic = rng.uniform(0, 0.25) * np.exp(2j * np.pi * rng.random())
    return fields, [1, second_harmonic]
