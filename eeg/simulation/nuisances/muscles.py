"""Artefacts of the jaw, brow and neck muscles: tension, chewing and tooth brushing."""

import numpy as np
from numpy.random import Generator

from eeg.arrays import Float32, Float64
from eeg.simulation.nuisances.fields import bilateral_fields, cable_fields, side_strengths
from eeg.simulation.nuisances.time_courses import (
    antialiased_noise,
    count_cycles,
    decimate,
    fade_edges,
    harmonic_wave,
    log_uniform,
    on_off_gain,
    random_phasors,
)
from eeg.simulation.scalp import fields_under, project
from eeg.simulation.waveforms import bandpass, random_gain

# How strongly a group of muscles shows under its electrodes, as left and right pairs.
_MuscleGroup = dict[tuple[str, str], float]
_JAW: _MuscleGroup = {("T7", "T8"): 1, ("F7", "F8"): 0.75, ("P7", "P8"): 0.4, ("A1", "A2"): 0.5}
_BROW: _MuscleGroup = {("FP1", "FP2"): 1, ("F7", "F8"): 0.5, ("F3", "F4"): 0.4}
_NECK: _MuscleGroup = {("O1", "O2"): 1, ("P7", "P8"): 0.7, ("P3", "P4"): 0.25}
_ALL: _MuscleGroup = _NECK | _BROW | _JAW | {("C3", "C4"): 0.35}
# The jaw is listed twice, to be drawn twice as often.
_TENSE_GROUPS = (_JAW, _JAW, _BROW, _NECK, _ALL)


def chewing(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate a burst of both temporal muscles for each bite, on slow waves of tongue and jaw."""
    hz = rng.uniform(0.9, 2.1)
    cycles = count_cycles(rng, samples, rate_hz, hz=hz, jitter=rng.uniform(0.04, 0.14))
    envelope = on_off_gain(rng, samples, rate_hz, on_s=(5, 30), off_s=(0.7, 4))
    envelope *= random_gain(rng, samples, rate_hz, depth=0.2, step_s=0.7)

    bite_sharpness = rng.uniform(1.8, 5)
    bites = np.exp(bite_sharpness * (np.cos(2 * np.pi * cycles) - 1))
    emg_uv = log_uniform(rng, 35, 220) * bites * envelope
    potentials = _emg(rng, emg_uv, rate_hz, group=_JAW, weakest=0.35)

    sides = bilateral_fields(
        rng, polar_deg=100, azimuth_deg=rng.uniform(45, 90), width_deg=45, weakest=0.75
    )
    jaw_field = sides.sum(axis=0) + 0.4 * cable_fields(rng, count=1)
    lag = rng.random()
    second_harmonic = 1j * rng.uniform(-0.5, 0.5)
    slow_wave = harmonic_wave(cycles + lag, rate_hz, hz=hz, weights=[1, second_harmonic])
    slow_wave_uv = log_uniform(rng, 12, 85)
    potentials += project(slow_wave_uv * jaw_field, (slow_wave * envelope)[None])
    return fade_edges(potentials, rate_hz)


def tooth_brushing(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate strokes that shake the head at 3 to 6 Hz, on and off on either side, and EMG."""
    hz = rng.uniform(3.2, 6)
    cycles = count_cycles(rng, samples, rate_hz, hz=hz, jitter=rng.uniform(0.03, 0.09))
    envelope = on_off_gain(rng, samples, rate_hz, on_s=(3, 15), off_s=(0.3, 2))
    envelope *= random_gain(rng, samples, rate_hz, depth=0.2, step_s=0.6)

    second_harmonic, third_harmonic = rng.uniform(0, [0.5, 0.25]) * random_phasors(rng, 2)
    weights = [1, second_harmonic, third_harmonic]
    lags = rng.random(2)
    strokes = np.empty((2, samples))
    for stroke, lag in zip(strokes, lags, strict=True):
        stroke[:] = harmonic_wave(cycles + lag, rate_hz, hz=hz, weights=weights)
        stroke *= envelope * random_gain(rng, samples, rate_hz, depth=0.35, step_s=5)
    fields = bilateral_fields(
        rng, polar_deg=95, azimuth_deg=rng.uniform(45, 95), width_deg=36, weakest=0.2
    )
    fields += rng.uniform(0.2, 0.8) * cable_fields(rng, count=2)
    stroke_uv = log_uniform(rng, 20, 130)
    potentials = project(stroke_uv * fields, strokes)

    modulation = rng.uniform(0.3, 0.9)
    clench = envelope * (1 + modulation * np.cos(2 * np.pi * cycles))
    emg_uv = log_uniform(rng, 8, 55) * clench
    potentials += _emg(rng, emg_uv, rate_hz, group=_JAW, weakest=0.25)
    return fade_edges(potentials, rate_hz)


def tension(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate one group of muscles or all of them, held tight or in irregular bursts."""
    group = _TENSE_GROUPS[rng.integers(len(_TENSE_GROUPS))]
    envelope = np.ones(samples)
    if rng.random() < 0.55:
        baseline = rng.uniform(0, 0.2)
        envelope = baseline + on_off_gain(rng, samples, rate_hz, on_s=(0.6, 6), off_s=(0.2, 5))
    depth = rng.uniform(0.1, 0.4)
    step_s = log_uniform(rng, 0.3, 3)
    envelope *= random_gain(rng, samples, rate_hz, depth=depth, step_s=step_s)
    emg_uv = log_uniform(rng, 12, 150) * envelope
    potentials = _emg(rng, emg_uv, rate_hz, group=group, weakest=0.05)
    return fade_edges(potentials, rate_hz)


def _emg(
    rng: Generator, size_uv: Float64, rate_hz: int, *, group: _MuscleGroup, weakest: float
) -> Float32:
    """Simulate muscle whose size follows `size_uv`. One side may be as weak as `weakest`."""
    electrodes = [name for pair in group for name in pair]
    gains = np.outer(list(group.values()), side_strengths(rng, weakest)).ravel()
    gains *= rng.uniform(0.6, 1.2, len(electrodes))
    fields = fields_under(electrodes, width_deg=rng.uniform(12, 22)) * gains[:, None]
    spectrum = bandpass(low_hz=rng.uniform(14, 32), high_hz=rng.uniform(50, 110))
    # Quick bursts widen the spectrum, so they are shaped at twice the rate, where none aliases.
    sources = antialiased_noise(
        rng, 2 * len(size_uv), 2 * rate_hz, spectrum=spectrum, count=len(electrodes)
    )
    sources *= np.repeat(size_uv, 2)
    return project(fields, decimate(sources, rate_hz, factor=2))
