"""Artefacts of the heart, and of movements of the head, the body and the cables."""

import numpy as np
from numpy.random import Generator

from eeg.arrays import Float32, Float64
from eeg.simulation.nuisances.fields import bilateral_fields, cable_fields, single_electrode_fields
from eeg.simulation.nuisances.muscles import tension
from eeg.simulation.nuisances.time_courses import (
    Shape,
    count_cycles,
    fade_edges,
    harmonic_wave,
    log_uniform,
    on_off_gain,
    pulse_train,
    random_onsets,
    random_phasors,
)
from eeg.simulation.scalp import POSITIONS, point, project
from eeg.simulation.waveforms import bandpass, coloured_noise, gaussian, random_gain

# Patting a baby or rocking, a swinging cable, and tremor.
_SHAKING_RANGES_HZ = ((1.2, 3.5), (0.5, 1.5), (4, 8))


def heartbeat(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate the QRS, opposite at the two ears, and often an artery's pulse at one electrode."""
    hz = log_uniform(rng, 0.8, 2.6)
    beat = _draw_beat_shape(rng)
    atrial_fibrillation = rng.random() < 0.15
    jitter = 0.2 if atrial_fibrillation else 0.03
    onsets_s = random_onsets(rng, samples / rate_hz, hz=hz, jitter=jitter)
    ecg = pulse_train(
        rng, samples, rate_hz, shape=beat, length_s=0.5, onsets_s=onsets_s, height_spread=0.08
    )
    pulse = pulse_train(
        rng,
        samples,
        rate_hz,
        shape=_arterial_pulse,
        length_s=min(0.9, 1.3 / hz),
        onsets_s=onsets_s,
        height_spread=0.1,
    )

    # The heart's axis points down, to the left and to the back.
    axis = point(polar_deg=rng.uniform(95, 130), azimuth_deg=rng.uniform(-150, -80))
    ecg_field = np.array(list(POSITIONS.values())) @ axis
    ecg_field *= rng.uniform(0.7, 1.3, len(POSITIONS))
    pulse_uv = log_uniform(rng, 20, 130) * rng.choice([-1, 0, 0, 1])
    ecg_uv = log_uniform(rng, 20, 140)
    pulse_field = single_electrode_fields(rng, count=1)

    fields = np.vstack([ecg_uv * ecg_field, pulse_uv * pulse_field])
    sources = np.array([ecg, pulse - pulse.mean()])
    return fade_edges(project(fields, sources), rate_hz)


def movement(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate large, slow swings or a steady shaking, with fields that no brain could make."""
    simulate = _shaking if rng.random() < 0.5 else _slow_swings
    return fade_edges(simulate(rng, samples, rate_hz), rate_hz)


def _draw_beat_shape(rng: Generator) -> Shape:
    s_height = rng.uniform(0.1, 0.7)
    t_height = rng.uniform(0.03, 0.25)
    width = rng.uniform(0.016, 0.034)

    def beat(progress: Float64) -> Float64:
        r_wave = gaussian(progress, centre=0.12, rise=width, fall=width)
        s_wave = gaussian(progress, centre=0.19, rise=width, fall=width)
        t_wave = gaussian(progress, centre=0.65, rise=0.11, fall=0.09)
        return r_wave - s_height * s_wave + t_height * t_wave

    return beat


def _arterial_pulse(progress: Float64) -> Float64:
    return gaussian(progress, centre=0.42, rise=0.08, fall=0.17)


def _slow_swings(rng: Generator, samples: int, rate_hz: int) -> Float32:
    count = int(rng.integers(3, 9))
    spectrum = bandpass(low_hz=rng.uniform(0.2, 0.6), high_hz=log_uniform(rng, 0.7, 3))
    envelope = on_off_gain(rng, samples, rate_hz, on_s=(1.5, 15), off_s=(0.5, 8))
    envelope *= random_gain(rng, samples, rate_hz, depth=0.4, step_s=0.8)
    size_uv = log_uniform(rng, 60, 450) / np.sqrt(count)
    fields = size_uv * cable_fields(rng, count)
    sources = coloured_noise(rng, samples, rate_hz, spectrum=spectrum, count=count)
    potentials = project(fields, sources * envelope)
    muscle_gain = rng.uniform(0, 0.5)
    potentials += muscle_gain * envelope * tension(rng, samples, rate_hz)
    return potentials


def _shaking(rng: Generator, samples: int, rate_hz: int) -> Float32:
    low_hz, high_hz = _SHAKING_RANGES_HZ[rng.integers(len(_SHAKING_RANGES_HZ))]
    hz = rng.uniform(low_hz, high_hz)
    cycles = count_cycles(rng, samples, rate_hz, hz=hz, jitter=rng.uniform(0.02, 0.1))
    harmonic_sizes = rng.uniform(0.1, 0.6) ** np.arange(4)
    sources = np.empty((2, samples))
    for source in sources:
        weights = list(harmonic_sizes * random_phasors(rng, len(harmonic_sizes)))
        source[:] = harmonic_wave(cycles, rate_hz, hz=hz, weights=weights)
        source *= random_gain(rng, samples, rate_hz, depth=0.2, step_s=0.8)
    sources *= on_off_gain(rng, samples, rate_hz, on_s=(4, 60), off_s=(0.5, 5))
    fields = cable_fields(rng, count=2)
    if rng.random() < 0.5:  # The back of the head rubs on a pillow.
        occipital = bilateral_fields(rng, polar_deg=95, azimuth_deg=155, width_deg=24, weakest=0.1)
        fields = 0.4 * fields + occipital
    size_uv = log_uniform(rng, 35, 220) / np.sqrt(hz)
    return project(size_uv * fields, sources)
