"""Simulates the bouts of activity that the `nuisances` and `discharges` augmentations add.

A bout is returned as the features of one window, (planes, pairs, rows, frames).
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
import torch
from torch import Tensor

from eeg.arrays import Float32
from eeg.features.extract import transform_dense
from eeg.features.settings import FeatureSettings
from eeg.simulation.artefacts import ARTEFACTS, add_episodes
from eeg.simulation.background import alpha, aperiodic
from eeg.simulation.nuisances import NUISANCES
from eeg.simulation.people import draw_person
from eeg.simulation.seizures import DISCHARGES
from eeg.simulation.sensors import muscle_tone
from eeg.simulation.sites import BIPOLAR, derive

_MIN_ONSET_HZ = 3.5
_MAX_ONSET_HZ = 16
_FOCAL_SHARE = 0.85


@lru_cache(maxsize=2)
def simulate_nuisances(features: FeatureSettings, count: int, seed: int) -> Tensor:
    """Simulate `count` bouts of activity that is no seizure, stacked along the first axis."""
    simulators = list(NUISANCES.values())
    # Real seizures come from two sites, so unfamiliar waking EEG must often be seen as background.
    simulators += [NUISANCES["alpha"]]
    simulators += [_simulate_waking_eeg] * 5

    rate_hz = int(features.rate_hz)
    window_s = features.shape.seconds
    bouts = []
    for number in range(count):
        random = np.random.default_rng([seed, number])
        fills_window = random.random() < 0.5
        length_s = window_s if fills_window else random.uniform(min(4, window_s), window_s)
        simulate = simulators[number % len(simulators)]
        potentials = simulate(random, int(length_s * rate_hz), rate_hz)
        bouts.append(_window_features(potentials, features))
    return torch.stack(bouts)


@lru_cache(maxsize=2)
def simulate_discharges(
    features: FeatureSettings, count: int, seed: int
) -> list[tuple[Tensor, int]]:
    """Simulate `count` seizures. Each comes with its length in seconds."""
    rate_hz = int(features.rate_hz)
    window_s = features.shape.seconds
    bouts = []
    for number in range(count):
        random = np.random.default_rng([seed, number, 1])
        person = replace(
            draw_person(random),
            onset_hz=math.exp(random.uniform(np.log(_MIN_ONSET_HZ), np.log(_MAX_ONSET_HZ))),
            sharpness=random.uniform(0.1, 0.7),
            seizure_kind="focal" if random.random() < _FOCAL_SHARE else "generalised",
            seizure_uv=400,  # well above the muscle that comes with it
        )
        length_s = int(random.uniform(min(8, window_s), window_s))
        simulate = DISCHARGES[person.seizure_kind]
        potentials = simulate(random, person, length_s * rate_hz, rate_hz)
        bouts.append((_window_features(potentials, features), length_s))
    return bouts


@lru_cache(maxsize=2)
def simulate_backgrounds(features: FeatureSettings, count: int, seed: int) -> list[Tensor]:
    """Simulate a whole window of waking EEG for each of `count` people."""
    rate_hz = int(features.rate_hz)
    windows = []
    for number in range(count):
        random = np.random.default_rng([seed, number, 2])
        potentials = _simulate_waking_eeg(random, features.window_samples, rate_hz)
        windows.append(_window_features(potentials, features))
    return windows


def _simulate_waking_eeg(random: np.random.Generator, samples: int, rate_hz: int) -> Float32:
    """Simulate another person's whole background, at a random amplitude."""
    person = draw_person(random)
    potentials = alpha(random, person, samples, rate_hz)
    potentials = potentials * np.float32(random.uniform(0.3, 2.5))
    noise = aperiodic(random, person, samples, rate_hz)
    muscle = muscle_tone(random, samples, rate_hz)
    potentials += noise + muscle
    for artefact in ARTEFACTS.values():
        add_episodes(random, artefact, potentials, rate_hz)
    return potentials * np.float32(2 ** random.uniform(-0.5, 1))


def _window_features(potentials: Float32, features: FeatureSettings) -> Tensor:
    """Compute one window's features in the longitudinal montage, with silence after the bout."""
    margin = int(features.margin_s * features.rate_hz)
    samples_after = margin + features.window_samples - potentials.shape[1]
    signal = np.pad(derive(BIPOLAR, potentials), [(0, 0), (margin, samples_after)])
    return torch.from_numpy(transform_dense(signal, features))
