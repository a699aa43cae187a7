"""Seizures, and the slowing that follows them. Sharp waves are negative at the scalp."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from eeg.arrays import Float32, Float64
from eeg.simulation.artefacts import muscle
from eeg.simulation.people import Person, SeizureKind
from eeg.simulation.scalp import POSITIONS, SCALP, field, fields_under, project
from eeg.simulation.waveforms import (
    bandpass,
    coloured_noise,
    gaussian,
    random_gain,
    smooth_noise,
    taper,
)

# The share of a focal seizure that passes before it recruits a wholly remote patch of cortex.
_SPREAD_DELAY = 0.45
# The involvement above which an electrode shows a focal seizure from its start.
_ONSET_INVOLVEMENT = 0.57
# The background returns almost at once after spike-and-wave.
_SLOWING_S: dict[SeizureKind, int] = {"focal": 40, "generalised": 2}


def focal(rng: Generator, person: Person, samples: int, rate_hz: int) -> Float32:
    """Simulate a rhythm that starts at the focus, then grows, slows, sharpens and spreads."""
    progress = np.linspace(0, 1, samples)
    sources = _spreading_rhythm(rng, person, progress, rate_hz)

    # A seizing cortex is irregular as well as rhythmic.
    irregular = coloured_noise(rng, samples, rate_hz, spectrum=bandpass(0.8, 6), count=len(SCALP))
    irregular_share = np.interp(progress, [0, 0.4], [0.2, 0.5])
    sources += _involvement(person)[:, None] * irregular_share * irregular

    growth = np.interp(progress, [0, 0.35, 0.8, 1], [0.55, 1.2, 1.35, 0.95])
    gain = random_gain(rng, samples, rate_hz, depth=0.15, step_s=2)
    sources *= person.seizure_uv * growth * gain
    edge = 0.5 * rate_hz / samples
    sources *= taper(samples, rise=edge, fall=edge)
    potentials = project(fields_under(SCALP, width_deg=22), sources)

    with_muscle = potentials[:, samples // 5 :]
    muscle_gain = rng.uniform(0.8, 1.6)
    with_muscle += muscle_gain * muscle(rng, with_muscle.shape[1], rate_hz)
    return potentials


def generalised(rng: Generator, person: Person, samples: int, rate_hz: int) -> Float32:
    """Simulate spike-and-wave near 3 Hz: abrupt, on both sides, and largest at the front."""
    time_s = np.arange(samples) / rate_hz
    hz = rng.uniform(2.9, 3.2) + 0.6 * np.exp(-time_s / 1.5) - 0.4 * time_s / time_s[-1]
    cycles = _count_cycles(rng, hz, rate_hz, jitter=0.04)
    spike_height = np.linspace(1.1, 0.7, samples)
    spike_height *= random_gain(rng, samples, rate_hz, depth=0.22, step_s=0.3)
    sources = np.empty((len(SCALP), samples))
    for source, name in zip(sources, SCALP, strict=True):
        frontal_lead = 0.02 * POSITIONS[name][1]
        lag = 0.008 * smooth_noise(rng, samples, rate_hz, step_s=0.5) - frontal_lead
        source[:] = _spike_and_wave((cycles - lag) % 1, spike_height)
        source *= random_gain(rng, samples, rate_hz, depth=0.1, step_s=0.4)
    sources *= taper(samples, rise=0.2 * rate_hz / samples, fall=0.6 * rate_hz / samples)
    fields = fields_under(SCALP, width_deg=22) * _involvement(person)[:, None]
    fields = 5 * person.seizure_uv * fields / fields.sum(axis=0).max()
    return project(fields, sources)


DISCHARGES: dict[SeizureKind, Callable[[Generator, Person, int, int], Float32]] = {
    "focal": focal,
    "generalised": generalised,
}


def postictal_slowing(rng: Generator, person: Person, rate_hz: int) -> Float32:
    """Simulate the irregular delta that follows a seizure and then fades."""
    samples = rate_hz * _SLOWING_S[person.seizure_kind]
    sources = coloured_noise(rng, samples, rate_hz, spectrum=bandpass(0.7, 1.8), count=len(SCALP))
    fields = fields_under(SCALP, width_deg=28) * _involvement(person)[:, None]
    fields *= 2.4 * person.background_uv / np.linalg.norm(fields, axis=0).max()
    return project(fields, sources * taper(samples, rise=0.02, fall=0.98))


def onset_electrodes(person: Person) -> tuple[str, ...]:
    """Return where this person's seizures show from their start, the most involved first."""
    involvement = dict(zip(SCALP, _involvement(person), strict=True))
    ranked = sorted(SCALP, key=lambda name: -involvement[name])
    if person.seizure_kind == "generalised":
        return tuple(ranked)
    return tuple(name for name in ranked if involvement[name] > _ONSET_INVOLVEMENT)


def _spreading_rhythm(rng: Generator, person: Person, progress: Float64, rate_hz: int) -> Float64:
    """Draw the rhythm of a focal seizure under each scalp electrode: (sources, samples)."""
    samples = len(progress)
    onset_hz = person.onset_hz * rng.uniform(0.93, 1.07)
    final_hz = rng.uniform(2, 2.8)
    hz = onset_hz * (final_hz / onset_hz) ** progress
    cycles = _count_cycles(rng, hz, rate_hz, jitter=0.09)
    sharpness = person.sharpness * np.interp(progress, [0, 0.6], [0.5, 1])
    sources = np.empty((len(SCALP), samples))
    for source, involvement in zip(sources, _involvement(person), strict=True):
        # Patches far from the focus join late, lag it, and follow its rhythm only loosely.
        remoteness = 1 - involvement
        mean_lag = rng.uniform(0, 0.7)
        lag = remoteness * (mean_lag + 0.22 * smooth_noise(rng, samples, rate_hz, step_s=0.9))
        recruited = np.clip(1 + (progress - _SPREAD_DELAY * remoteness) / 0.2, 0, 1)
        local_sharpness = sharpness * (0.6 + 0.4 * involvement)
        source[:] = _sharp_waves(cycles - lag, local_sharpness, skew_rad=rng.uniform(0, 1))
        gain = random_gain(rng, samples, rate_hz, depth=0.22, step_s=0.25)
        source *= involvement * recruited * gain
    return sources


def _involvement(person: Person) -> Float64:
    """Return how far the cortex under each scalp electrode takes part, from 0 to 1."""
    if person.seizure_kind == "generalised":
        return field(POSITIONS["FZ"], width_deg=55)[: len(SCALP)]
    return 0.25 + 0.75 * field(POSITIONS[person.focus], width_deg=38)[: len(SCALP)]


def _count_cycles(rng: Generator, hz: Float64, rate_hz: int, *, jitter: float) -> Float64:
    """Count the cycles up to each sample of a rhythm that strays from `hz` by a share `jitter`."""
    pace = random_gain(rng, len(hz), rate_hz, depth=jitter, step_s=0.25)
    return np.cumsum(hz * pace) / rate_hz


def _sharp_waves(cycles: Float64, sharpness: Float64, skew_rad: float) -> Float64:
    """Return waves with each harmonic `sharpness` times the last: a sine at 0, spikes near 1."""
    phasor = np.exp(2j * np.pi * cycles)
    waves: Float64 = -np.real(np.exp(1j * skew_rad) * phasor / (1 - sharpness * phasor))
    return waves


def _spike_and_wave(phase: Float64, spike_height: Float64) -> Float64:
    """Return a negative spike and a slow wave in each cycle, in which `phase` runs from 0 to 1."""
    spike = gaussian(phase, centre=0.14, rise=0.03, fall=0.025)
    spike -= 0.4 * gaussian(phase, centre=0.23, rise=0.035, fall=0.06)
    wave = gaussian(phase, centre=0.6, rise=0.15, fall=0.14) - 0.38
    return -(spike_height * spike + wave)
