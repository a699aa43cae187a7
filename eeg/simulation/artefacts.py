"""The everyday artefacts of every recording, which come in short episodes.

A new kind is one function and one line in `ARTEFACTS`. An episode is plain potentials, so
`sites.derive` turns it into any montage, that of a real recording too.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from eeg.arrays import Float32, Float64
from eeg.simulation.scalp import field, fields_under, point, project
from eeg.simulation.waveforms import bandpass, coloured_noise, gaussian, random_gain, taper

_LEFT_EYE = point(112, -20)
_RIGHT_EYE = point(112, 20)
_MUSCLE_ELECTRODES = (("F7", "T7", "P7", "FP1"), ("F8", "T8", "P8", "FP2"))
_MUSCLE_GAINS = np.array([0.7, 1, 0.35, 0.35])


@dataclass(frozen=True)
class Artefact:
    """A kind of artefact, with the range of its episodes' durations and their mean rate.

    `episode(rng, samples, rate_hz)` gives potentials that start and end at zero.
    """

    episode: Callable[[Generator, int, int], Float32]
    duration_s: tuple[float, float]
    per_minute: float


def blink_wave(progress: Float64, undershoot: float) -> Float64:
    """Return the shape of a blink, which rises quickly and falls more slowly."""
    closure = gaussian(progress, centre=0.18, rise=0.04, fall=0.075)
    # The amplifier's high-pass filter leaves a shallow swing to the other side.
    rebound = gaussian(progress, centre=0.45, rise=0.12, fall=0.17)
    return closure - undershoot * rebound


def gaze_field(width_deg: float) -> Float64:
    """Return the gains (electrodes,) of a look to the left, which are opposite at F7 and F8."""
    return field(point(102, -48), width_deg) - field(point(102, 48), width_deg)


def blink(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate one blink. The lids sweep the positive corneas, so FP1 and FP2 rise."""
    wave = blink_wave(np.linspace(0, 1, samples), undershoot=0.16)
    gains = field(_LEFT_EYE, width_deg=27) + field(_RIGHT_EYE, width_deg=27)
    height_uv = rng.uniform(120, 260)
    return project(gains[None] / gains.max(), height_uv * wave[None])


def glance(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate a look to one side."""
    direction = rng.choice([-1, 1])
    height_uv = rng.uniform(30, 70)
    wave_uv = direction * height_uv * taper(samples, rise=0.06, fall=0.8)
    return project(gaze_field(width_deg=26)[None], wave_uv[None])


def muscle(rng: Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate a burst of the temporal muscles: fast, spiky, local, unequal on the two sides."""
    sides = []
    for electrodes in _MUSCLE_ELECTRODES:
        gains = fields_under(electrodes, width_deg=14) * _MUSCLE_GAINS[:, None]
        sides.append(gains * rng.uniform(0.25, 1))
    fields = np.concatenate(sides)
    sources = coloured_noise(rng, samples, rate_hz, spectrum=bandpass(22, 75), count=len(fields))
    envelope = taper(samples, rise=0.1, fall=0.25)
    envelope *= random_gain(rng, samples, rate_hz, depth=0.35, step_s=0.3)
    size_uv = rng.uniform(12, 45)
    return project(size_uv * fields, sources * envelope)


ARTEFACTS = {
    "blink": Artefact(blink, duration_s=(0.8, 1.3), per_minute=11),
    "glance": Artefact(glance, duration_s=(0.8, 2), per_minute=3),
    "muscle": Artefact(muscle, duration_s=(0.4, 3), per_minute=2.5),
}


def add_episodes(rng: Generator, artefact: Artefact, potentials: Float32, rate_hz: int) -> None:
    """Add episodes to `potentials` in place, at random times, never two at once."""
    start = 0
    while True:
        pause_s = rng.exponential(60 / artefact.per_minute)
        start += round(pause_s * rate_hz)
        if start >= potentials.shape[1]:
            return
        samples = round(rng.uniform(*artefact.duration_s) * rate_hz)
        episode = artefact.episode(rng, samples, rate_hz)
        target = potentials[:, start : start + samples]
        target += episode[:, : target.shape[1]]
        start += samples
