"""What the leads add. A fault of contact shows on one electrode, and not on its neighbours."""

import numpy as np
from numpy.random import Generator

from eeg.arrays import Float32, Float64
from eeg.simulation.nuisances.courses import (
    at_rest,
    beats,
    cycles,
    gate,
    harmonics,
    hiss,
    log_uniform,
    pulses,
)
from eeg.simulation.nuisances.places import leads, tugs
from eeg.simulation.scalp import project
from eeg.simulation.waveforms import band, noise, swell


def pops(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Sudden steps that decay: now and then, or in runs that are almost regular."""
    fields = leads(rng, 1 if rng.random() < 0.75 else 2)
    sources = np.array([_popping(rng, samples, rate_hz) for _ in fields])
    return at_rest(project(fields, sources), rate_hz)


def loose(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """One or two electrodes that drift, crackle and pick up the mains."""
    fields, mains_hz = leads(rng, int(rng.integers(1, 3))), int(rng.choice([50, 60]))
    turns = mains_hz * np.arange(samples) / rate_hz
    sources = np.empty((len(fields), samples))
    for source in sources:
        drift = noise(rng, band(0.15, log_uniform(rng, 0.4, 3)), 1, samples, rate_hz)[0]
        crackle = hiss(rng, band(1, log_uniform(rng, 6, 90)), 1, samples, rate_hz)[0]
        hum = harmonics(turns + rng.random(), mains_hz, [1, 0.05, 0.15], rate_hz)
        source[:] = log_uniform(rng, 5, 60) * crackle + log_uniform(rng, 15, 300) * hum
        source *= swell(rng, 0.5, log_uniform(rng, 0.4, 4), samples, rate_hz)
        source += log_uniform(rng, 50, 450) * drift
        if rng.random() < 0.4:
            source += _popping(rng, samples, rate_hz)
        if rng.random() < 0.4:  # contact comes and goes
            source *= gate(rng, (3, 30), (1, 8), samples, rate_hz)
    return at_rest(project(fields, sources), rate_hz)


def interference(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """A pump or a ventilator: a rhythm with harmonics, as steady as no brain is."""
    hz = log_uniform(rng, 2, 16)
    turns = cycles(rng, hz, log_uniform(rng, 0.002, 0.03), samples, rate_hz)
    sizes = rng.uniform(0.05, 0.7) ** np.arange(6) * rng.uniform(0.3, 1, 6)
    sources = np.array(
        [
            harmonics(turns, hz, list(sizes * np.exp(2j * np.pi * rng.random(6))), rate_hz)
            * swell(rng, rng.uniform(0.02, 0.2), 0.3, samples, rate_hz)
            for _ in range(2)
        ]
    )
    return at_rest(project(log_uniform(rng, 20, 130) * tugs(rng, 2), sources), rate_hz)


def _popping(rng: Generator, samples: int, rate_hz: int) -> Float64:
    def pop(progress: Float64) -> Float64:
        return np.exp(-5 * progress) * (1 - progress)

    hz = log_uniform(rng, 0.15, 3)
    onsets_s = beats(rng, hz, rng.uniform(0.15, 1), samples / rate_hz)
    length_s = min(log_uniform(rng, 0.2, 3), 3 / hz)
    wave = pulses(rng, pop, length_s, onsets_s, rng.uniform(0.15, 0.5), samples, rate_hz)
    return float(rng.choice([-1, 1])) * log_uniform(rng, 50, 600) * wave
