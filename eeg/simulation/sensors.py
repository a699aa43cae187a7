"""What electrodes pick up all the time, apart from the brain."""

import numpy as np
from numpy.random import Generator

from eeg.arrays import Float32
from eeg.simulation.scalp import ELECTRODES, fields_under, project
from eeg.simulation.waveforms import bandpass, coloured_noise, gaussian, random_gain

_MUSCLE_ELECTRODES = ("FP1", "FP2", "F7", "F8", "T7", "T8")
# The P, Q, R, S and T waves: microvolts, seconds into the beat, and width in seconds.
_ECG_WAVES = (
    (90, 0.08, 0.022),
    (-90, 0.215, 0.008),
    (900, 0.24, 0.01),
    (-220, 0.268, 0.009),
    (220, 0.48, 0.045),
)


def line_noise(rng: Generator, samples: int, rate_hz: int, *, mains_hz: int) -> Float32:
    """Simulate potentials of the power line. They survive a montage because impedances differ."""
    angle = 2 * np.pi * mains_hz * np.arange(samples) / rate_hz
    gains_uv = rng.normal(0, 1.5, (2, len(ELECTRODES)))
    return project(gains_uv, np.array([np.sin(angle), np.cos(angle)]))


def muscle_tone(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate potentials of the brow and jaw muscles at rest."""
    count = len(_MUSCLE_ELECTRODES)
    sources = coloured_noise(rng, samples, rate_hz, spectrum=bandpass(20, 70), count=count)
    sources *= random_gain(rng, samples, rate_hz, depth=0.45, step_s=8)
    sizes_uv = rng.uniform(0.7, 3, (count, 1))
    return project(fields_under(_MUSCLE_ELECTRODES, width_deg=18) * sizes_uv, sources)


def electrocardiogram(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate a chest lead (samples,), in microvolts."""
    beat_hz = rng.uniform(1, 1.35)
    pace = random_gain(rng, samples, rate_hz, depth=0.04, step_s=2)
    beats = np.cumsum(beat_hz * pace, dtype=np.float64) / rate_hz
    since_beat_s = beats % 1 / beat_hz
    lead_uv = np.zeros(samples, np.float32)
    for height_uv, centre_s, width_s in _ECG_WAVES:
        lead_uv += height_uv * gaussian(since_beat_s, centre=centre_s, rise=width_s, fall=width_s)
    lead_uv -= lead_uv.mean()
    return lead_uv
