"""Artefacts of the leads. A bad contact shows on one electrode, and not on its neighbours."""

import numpy as np
from numpy.random import Generator

from eeg.arrays import Float32, Float64
from eeg.simulation.nuisances.fields import cable_fields, single_electrode_fields
from eeg.simulation.nuisances.time_courses import (
    antialiased_noise,
    count_cycles,
    fade_edges,
    harmonic_wave,
    log_uniform,
    on_off_gain,
    pulse_train,
    random_onsets,
    random_phasors,
)
from eeg.simulation.scalp import project
from eeg.simulation.waveforms import bandpass, coloured_noise, random_gain


def pops(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate sudden steps that decay: now and then, or in runs that are almost regular."""
    count = 1 if rng.random() < 0.75 else 2
    fields = single_electrode_fields(rng, count)
    sources = np.array([_pop_train(rng, samples, rate_hz) for _ in range(count)])
    return fade_edges(project(fields, sources), rate_hz)


def loose(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate one or two loose electrodes that drift, crackle and pick up the mains."""
    count = int(rng.integers(1, 3))
    fields = single_electrode_fields(rng, count)
    mains_hz = int(rng.choice([50, 60]))
    sources = np.array(
        [_loose_contact(rng, samples, rate_hz, mains_hz=mains_hz) for _ in range(count)]
    )
    return fade_edges(project(fields, sources), rate_hz)


def interference(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate a pump or a ventilator: a rhythm with harmonics, steadier than any brain's."""
    hz = log_uniform(rng, 2, 16)
    cycles = count_cycles(rng, samples, rate_hz, hz=hz, jitter=log_uniform(rng, 0.002, 0.03))
    harmonic_sizes = rng.uniform(0.05, 0.7) ** np.arange(6)
    harmonic_sizes *= rng.uniform(0.3, 1, 6)
    sources = np.empty((2, samples))
    for source in sources:
        weights = list(harmonic_sizes * random_phasors(rng, len(harmonic_sizes)))
        source[:] = harmonic_wave(cycles, rate_hz, hz=hz, weights=weights)
        source *= random_gain(rng, samples, rate_hz, depth=rng.uniform(0.02, 0.2), step_s=0.3)
    size_uv = log_uniform(rng, 20, 130)
    fields = size_uv * cable_fields(rng, count=2)
    return fade_edges(project(fields, sources), rate_hz)


def _loose_contact(rng: Generator, samples: int, rate_hz: int, *, mains_hz: int) -> Float64:
    """Draw the signal (samples,) of one loose electrode, in microvolts."""
    drift_spectrum = bandpass(0.15, log_uniform(rng, 0.4, 3))
    (drift,) = coloured_noise(rng, samples, rate_hz, spectrum=drift_spectrum, count=1)
    crackle_spectrum = bandpass(1, log_uniform(rng, 6, 90))
    (crackle,) = antialiased_noise(rng, samples, rate_hz, spectrum=crackle_spectrum, count=1)
    mains_cycles = mains_hz * np.arange(samples) / rate_hz + rng.random()
    hum = harmonic_wave(mains_cycles, rate_hz, hz=mains_hz, weights=[1, 0.05, 0.15])

    crackle_uv = log_uniform(rng, 5, 60)
    hum_uv = log_uniform(rng, 15, 300)
    signal: Float64 = crackle_uv * crackle + hum_uv * hum
    signal *= random_gain(rng, samples, rate_hz, depth=0.5, step_s=log_uniform(rng, 0.4, 4))
    signal += log_uniform(rng, 50, 450) * drift
    if rng.random() < 0.4:
        signal += _pop_train(rng, samples, rate_hz)
    if rng.random() < 0.4:  # The contact comes and goes.
        signal *= on_off_gain(rng, samples, rate_hz, on_s=(3, 30), off_s=(1, 8))
    return signal


def _pop_train(rng: Generator, samples: int, rate_hz: int) -> Float64:
    """Draw the pops (samples,) of one electrode, in microvolts."""
    hz = log_uniform(rng, 0.15, 3)
    onsets_s = random_onsets(rng, samples / rate_hz, hz=hz, jitter=rng.uniform(0.15, 1))
    length_s = min(log_uniform(rng, 0.2, 3), 3 / hz)
    wave = pulse_train(
        rng,
        samples,
        rate_hz,
        shape=_pop,
        length_s=length_s,
        onsets_s=onsets_s,
        height_spread=rng.uniform(0.15, 0.5),
    )
    sign = float(rng.choice([-1, 1]))
    size_uv = log_uniform(rng, 50, 600)
    return sign * size_uv * wave


def _pop(progress: Float64) -> Float64:
    return np.exp(-5 * progress) * (1 - progress)
