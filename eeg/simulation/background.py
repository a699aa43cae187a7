"""The waking brain between seizures: 1/f activity everywhere, and alpha at the back."""

import numpy as np
from numpy.random import Generator

from eeg.arrays import Float32, Float64
from eeg.simulation.people import Person
from eeg.simulation.scalp import SCALP, field, fields_under, point, project
from eeg.simulation.waveforms import bandpass, coloured_noise, random_gain, resonance

_KNEE_HZ = 1.6


def aperiodic(rng: Generator, person: Person, samples: int, rate_hz: int) -> Float32:
    """Simulate potentials whose power falls with frequency, and which neighbours share."""

    def spectrum(hz: Float64) -> Float64:
        attenuation = np.hypot(_KNEE_HZ, hz) ** (person.background_exponent / 2)
        return bandpass(0.4, 60)(hz) / attenuation

    fields = fields_under(SCALP, width_deg=26) * rng.uniform(0.8, 1.2, (len(SCALP), 1))
    fields *= person.background_uv / np.median(np.linalg.norm(fields, axis=0))
    sources = coloured_noise(rng, samples, rate_hz, spectrum=spectrum, count=len(SCALP))
    sources *= random_gain(rng, samples, rate_hz, depth=0.15, step_s=4)
    return project(fields, sources)


def alpha(rng: Generator, person: Person, samples: int, rate_hz: int) -> Float32:
    """Simulate the posterior rhythm, with a source on either side and one that they share."""
    left = field(point(82, -155), width_deg=42)
    right = field(point(82, 155), width_deg=42)
    shared = field(point(78, 180), width_deg=52)
    fields = np.array([left, right, shared])
    spectrum = resonance(person.alpha_hz, width_hz=0.7)
    sources = coloured_noise(rng, samples, rate_hz, spectrum=spectrum, count=len(fields))
    sources *= random_gain(rng, samples, rate_hz, depth=0.3, step_s=3)
    return project(0.75 * person.alpha_uv * fields, sources)
