"""Artefacts of the eyes and their lids. The cornea is positive."""

from functools import partial

import numpy as np
from numpy.random import Generator

from eeg.arrays import Float32, Float64
from eeg.simulation.artefacts import blink_wave, gaze_field
from eeg.simulation.nuisances.fields import bilateral_fields
from eeg.simulation.nuisances.time_courses import (
    count_cycles,
    fade_edges,
    harmonic_wave,
    log_uniform,
    on_off_gain,
    pulse_train,
    random_onsets,
)
from eeg.simulation.scalp import project
from eeg.simulation.waveforms import coloured_noise, resonance


def blinks(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate runs of blinks or eyelid flutter at FP1 and FP2, often with sideways looks."""
    eyes = bilateral_fields(rng, polar_deg=112, azimuth_deg=20, width_deg=27, weakest=0.8)
    vertical = eyes.sum(axis=0)
    horizontal = gaze_field(width_deg=rng.uniform(22, 32))
    simulate_lids = _flutter if rng.random() < 0.3 else _blink_runs
    lids_uv = simulate_lids(rng, samples, rate_hz)
    gaze_uv = _gaze(rng, samples, rate_hz) if rng.random() < 0.6 else np.zeros(samples)
    fields = np.array([vertical / vertical.max(), horizontal])
    sources = np.array([lids_uv, gaze_uv])
    return fade_edges(project(fields, sources), rate_hz)


def _blink_runs(rng: Generator, samples: int, rate_hz: int) -> Float64:
    hz = log_uniform(rng, 0.4, 3)
    blink = partial(blink_wave, undershoot=rng.uniform(0.08, 0.3))
    onsets_s = random_onsets(rng, samples / rate_hz, hz=hz, jitter=rng.uniform(0.1, 0.6))
    in_run = on_off_gain(rng, samples, rate_hz, on_s=(3, 40), off_s=(1, 6)) > 0
    onset_samples = (onsets_s * rate_hz).astype(int)
    onsets_s = onsets_s[in_run[onset_samples]]
    length_s = min(rng.uniform(0.7, 1.4), 2 / hz)
    size_uv = log_uniform(rng, 70, 350)
    wave = pulse_train(
        rng, samples, rate_hz, shape=blink, length_s=length_s, onsets_s=onsets_s, height_spread=0.2
    )
    return size_uv * wave


def _flutter(rng: Generator, samples: int, rate_hz: int) -> Float64:
    hz = log_uniform(rng, 3, 10)
    cycles = count_cycles(rng, samples, rate_hz, hz=hz, jitter=rng.uniform(0.04, 0.14))
    second_harmonic = rng.uniform(0.1, 0.4) * np.exp(-0.8j)
    wave = harmonic_wave(cycles, rate_hz, hz=hz, weights=[1, second_harmonic])
    size_uv = log_uniform(rng, 100, 350) / hz
    wave *= size_uv * on_off_gain(rng, samples, rate_hz, on_s=(1.5, 15), off_s=(0.3, 4))
    return wave


def _gaze(rng: Generator, samples: int, rate_hz: int) -> Float64:
    """Draw the slow roving of drowsiness, or saccades to the left and right in turn."""
    size_uv = log_uniform(rng, 25, 110)
    if rng.random() < 0.35:
        spectrum = resonance(rng.uniform(0.2, 0.5), width_hz=0.1)
        (roving,) = coloured_noise(rng, samples, rate_hz, spectrum=spectrum, count=1)
        return np.asarray(0.6 * size_uv * roving, np.float64)

    def saccades(times_s: Float64) -> Float64:
        return pulse_train(
            rng, samples, rate_hz, shape=_saccade, length_s=3, onsets_s=times_s, height_spread=0.3
        )

    onsets_s = random_onsets(rng, samples / rate_hz, hz=log_uniform(rng, 0.4, 2.5), jitter=0.5)
    left = saccades(onsets_s[0::2])
    right = saccades(onsets_s[1::2])
    sign = float(rng.choice([-1, 1]))
    return size_uv * sign * (left - right)


def _saccade(progress: Float64) -> Float64:
    """Return a step whose plateau sags through the amplifier's high-pass filter."""
    step = np.minimum(progress / 0.015, 1)
    wave: Float64 = step * np.exp(-3 * progress) * (1 - progress)
    return wave
