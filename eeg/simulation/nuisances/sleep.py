"""Non-REM sleep. The largest draws are a child's."""

import numpy as np
from numpy.random import Generator

from eeg.arrays import Float32, Float64
from eeg.simulation.nuisances.fields import bilateral_fields, random_field
from eeg.simulation.nuisances.time_courses import (
    Shape,
    count_cycles,
    fade_edges,
    log_uniform,
    pulse_train,
    random_intervals,
)
from eeg.simulation.scalp import SCALP, field, fields_under, point, project
from eeg.simulation.waveforms import (
    bandpass,
    coloured_noise,
    gaussian,
    random_gain,
    resonance,
    taper,
)


def slow_waves(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate stage 3: large, irregular delta, frontal in adults and posterior in the young."""
    delta_hz = rng.uniform(0.6, 1.9)
    theta_gain = rng.uniform(0.03, 0.14)
    delta_peak = resonance(delta_hz, width_hz=rng.uniform(0.35, 0.9))

    def spectrum(hz: Float64) -> Float64:
        delta = delta_peak(hz) * bandpass(0.4, 8)(hz)
        theta = theta_gain * bandpass(1.5, 5)(hz)
        return delta + theta

    fields = _slow_wave_fields(rng)
    sources = coloured_noise(rng, samples, rate_hz, spectrum=spectrum, count=len(fields))
    sources *= random_gain(rng, samples, rate_hz, depth=0.2, step_s=4)
    potentials = project(fields, sources)
    if rng.random() < 0.4:
        potentials += 0.5 * _spindles(rng, samples, rate_hz)
    return fade_edges(potentials, rate_hz)


def stage_two(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate spindles, K-complexes over the frontal midline, and sharp waves at the vertex."""
    k_complexes = _sporadic_waves(
        rng, samples, rate_hz, shape=_k_complex, length_s=rng.uniform(1.2, 2.2), hz=(0.04, 0.2)
    )
    vertex_waves = _sporadic_waves(
        rng, samples, rate_hz, shape=_vertex_wave, length_s=rng.uniform(0.35, 0.7), hz=(0.05, 0.5)
    )
    k_complex_uv = log_uniform(rng, 80, 330)
    frontal = random_field(rng, polar_deg=rng.uniform(15, 45), azimuth_deg=0, width_deg=55)
    vertex_wave_uv = log_uniform(rng, 45, 220)
    vertex = random_field(rng, polar_deg=0, azimuth_deg=0, width_deg=38)
    fields = np.array([k_complex_uv * frontal, vertex_wave_uv * vertex])
    potentials = project(fields, np.array([k_complexes, vertex_waves]))
    potentials += _spindles(rng, samples, rate_hz)
    return fade_edges(potentials, rate_hz)


def _slow_wave_fields(rng: Generator) -> Float64:
    """Draw gains (sources, electrodes) in microvolts: a source an electrode, and a shared one."""
    azimuth_deg = 180 if rng.random() < 0.25 else 0
    centre = point(rng.uniform(20, 70), azimuth_deg)
    emphasis = field(centre, width_deg=rng.uniform(70, 130))
    local = fields_under(SCALP, width_deg=rng.uniform(22, 34)) * emphasis[: len(SCALP), None]
    shared_gain = rng.uniform(0.7, 2.2)
    sides = bilateral_fields(
        rng, polar_deg=50, azimuth_deg=abs(azimuth_deg - 25), width_deg=55, weakest=0.7
    )
    fields = np.vstack([local, shared_gain * sides.sum(axis=0)])
    fields *= log_uniform(rng, 35, 150) / np.linalg.norm(fields, axis=0).max()
    return fields


def _spindles(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate spindles. Slow ones are frontal, fast ones centroparietal, and an infant's long."""
    hz = rng.uniform(11, 15)
    azimuth_deg = float(np.interp(hz, [11, 15], [35, 120]))
    size_uv = log_uniform(rng, 14, 60)
    fields = bilateral_fields(rng, polar_deg=36, azimuth_deg=azimuth_deg, width_deg=42, weakest=0.6)
    longest_s = 5 if rng.random() < 0.15 else 2.2
    sources = np.zeros((2, samples))
    for spindle in random_intervals(rng, samples, rate_hz, on_s=(0.9, longest_s), off_s=(1.5, 9)):
        rise = rng.uniform(0.35, 0.6)
        envelope = taper(spindle.stop - spindle.start, rise=rise, fall=1 - rise)
        sources[:, spindle] = rng.uniform(0.5, 1.2, (2, 1)) * envelope
    for source in sources:
        cycles = count_cycles(rng, samples, rate_hz, hz=hz, jitter=0.025)
        source *= np.sin(2 * np.pi * cycles)
    return project(size_uv * fields, sources)


def _sporadic_waves(
    rng: Generator,
    samples: int,
    rate_hz: int,
    *,
    shape: Shape,
    length_s: float,
    hz: tuple[float, float],
) -> Float64:
    """Draw waves (samples,) at random times, at a mean rate in the range `hz`."""
    first_s = rng.uniform(0, length_s)
    slots_s = np.arange(first_s, samples / rate_hz, 0.8 * length_s)
    draws = rng.random(len(slots_s))
    probability = log_uniform(rng, *hz) * 0.8 * length_s
    onsets_s = slots_s[draws < probability]
    return pulse_train(
        rng, samples, rate_hz, shape=shape, length_s=length_s, onsets_s=onsets_s, height_spread=0.25
    )


def _k_complex(progress: Float64) -> Float64:
    """Return a sharp negative wave that is followed by a slower positive one."""
    negative = gaussian(progress, centre=0.27, rise=0.065, fall=0.055)
    positive = gaussian(progress, centre=0.5, rise=0.09, fall=0.14)
    return 0.65 * positive - negative


def _vertex_wave(progress: Float64) -> Float64:
    negative = gaussian(progress, centre=0.4, rise=0.06, fall=0.06)
    positive = gaussian(progress, centre=0.5, rise=0.17, fall=0.15)
    return 0.3 * positive - 1.2 * negative
