"""Laying simulated activity over real EEG.

The powers of independent signals add, so this needs no signal and no new transform. The simulator
is slow to import and scoring never needs it, so it is imported when a bank is made.
"""

import math
from dataclasses import replace
from functools import lru_cache, partial
from typing import Literal

import numpy as np
import torch
from pydantic import PositiveInt
from torch import Tensor

from eeg.arrays import Float32
from eeg.classes import SEIZURE
from eeg.features.extract import transform_dense
from eeg.features.settings import FeatureSettings
from models.augmentation.base import Change, OfStretches, frames_of, uniform
from models.batch import Batch

# Simulations that measure a model must use other seeds than these.
TRAINING_STREAM = 0

_EXCESS = (1.5, 4)  # of a discharge over the background, in log power: 6 to 17 dB
_ONSET_HZ = (3.5, 16)
_FOCAL_SHARE = 0.85


class Nuisances(OfStretches):
    """Add sleep, strong rhythms and artefacts, in seizures as often as outside them."""

    name: Literal["nuisances"] = "nuisances"
    bouts: PositiveInt = 480

    def start(self, features: FeatureSettings) -> Change:
        return partial(self._apply, _nuisances(features, self.bouts))

    def _apply(self, bank: Tensor, batch: Batch) -> Batch:
        for window in self._chosen_windows(batch):
            values = batch.features[window]
            bout = _matched(bank[_any_of(len(bank))], values).roll(_any_of(values.shape[-1]), -1)
            _add_power(values, bout + 2 * math.log(2) * uniform(-1, 0.5))
        return batch


class Discharges(OfStretches):
    """Add a seizure to a window that has none, just above its background however large that is.

    Real seizures are mostly loud. These teach that a rhythm which evolves is one at any amplitude.
    """

    name: Literal["discharges"] = "discharges"
    bouts: PositiveInt = 160

    def start(self, features: FeatureSettings) -> Change:
        return partial(self._apply, _discharges(features, self.bouts))

    def _apply(self, bank: list[tuple[Tensor, int]], batch: Batch) -> Batch:
        for window in self._chosen_windows(batch):
            sound = batch.channel_mask[window].all(dim=-1)
            if (batch.labels[window] == SEIZURE).any() or not sound.any():
                continue
            bout, length_s = bank[_any_of(len(bank))]
            first = _any_of(batch.labels.shape[1] - length_s + 1)
            span = slice(first, first + length_s)
            values = batch.features[window, ..., frames_of(span, batch)]
            bout = _matched(bout[..., : values.shape[-1]], values)
            background = values[:, sound].mean(dim=(1, 3), keepdim=True)
            excess = (bout - background).amax(dim=(1, 2)).median()
            _add_power(values, bout - excess + uniform(*_EXCESS))
            batch.labels[window, span] = SEIZURE
        return batch


def _any_of(count: int) -> int:
    return int(torch.randint(count, ()))


def _matched(bout: Tensor, values: Tensor) -> Tensor:
    """One of its pairs, at random, for each of `values`."""
    pairs = torch.randperm(max(values.shape[1], bout.shape[1]))[: values.shape[1]]
    return bout[:, pairs % bout.shape[1]].to(values)


def _add_power(values: Tensor, other: Tensor) -> None:
    """In place, on log power. The same as logaddexp, which is several times slower."""
    values.exp_().add_(other.exp()).log_()


@lru_cache(maxsize=2)
def _nuisances(features: FeatureSettings, bouts: int) -> Tensor:
    from eeg.simulation.nuisances import NUISANCES

    # Real seizures come from two sites, so unfamiliar waking EEG must often be seen as calm.
    kinds = [*NUISANCES.values(), NUISANCES["alpha"], *[_waking] * 5]
    rate_hz, seconds, bank = int(features.rate_hz), features.shape.seconds, []
    for number in range(bouts):
        random = np.random.default_rng([TRAINING_STREAM, number])
        length_s = seconds if random.random() < 0.5 else random.uniform(min(4, seconds), seconds)
        potentials = kinds[number % len(kinds)](random, int(length_s * rate_hz), rate_hz)
        bank.append(_as_window(potentials, features))
    return torch.stack(bank)


def _waking(random: np.random.Generator, samples: int, rate_hz: int) -> Float32:
    """Someone else's whole background, at any size."""
    from eeg.simulation.artefacts import ARTEFACTS, add_episodes
    from eeg.simulation.background import alpha, aperiodic
    from eeg.simulation.people import draw_person
    from eeg.simulation.sensors import muscle_tone

    person = draw_person(random)
    potentials = alpha(random, person, samples, rate_hz) * np.float32(random.uniform(0.3, 2.5))
    potentials += aperiodic(random, person, samples, rate_hz) + muscle_tone(
        random, samples, rate_hz
    )
    for artefact in ARTEFACTS.values():
        add_episodes(random, artefact, potentials, rate_hz)
    return potentials * np.float32(2 ** random.uniform(-0.5, 1))


@lru_cache(maxsize=2)
def _discharges(features: FeatureSettings, bouts: int) -> list[tuple[Tensor, int]]:
    from eeg.simulation.people import draw_person
    from eeg.simulation.seizures import DISCHARGES

    rate_hz, seconds, bank = int(features.rate_hz), features.shape.seconds, []
    for number in range(bouts):
        random = np.random.default_rng([TRAINING_STREAM, number, 1])
        person = replace(
            draw_person(random),
            onset_hz=math.exp(random.uniform(*np.log(_ONSET_HZ))),
            sharpness=random.uniform(0.1, 0.7),
            seizure_kind="focal" if random.random() < _FOCAL_SHARE else "generalised",
            seizure_uv=400,  # well above the muscle that comes with it
        )
        length_s = int(random.uniform(min(8, seconds), seconds))
        potentials = DISCHARGES[person.seizure_kind](random, person, length_s * rate_hz, rate_hz)
        bank.append((_as_window(potentials, features), length_s))
    return bank


def _as_window(potentials: Float32, features: FeatureSettings) -> Tensor:
    """(planes, pairs, rows, frames) in the longitudinal montage, with silence after the bout."""
    from eeg.simulation.sites import BIPOLAR, derive

    margin = int(features.margin_s * features.rate_hz)
    after = margin + features.window_samples - potentials.shape[1]
    signal = np.pad(derive(BIPOLAR, potentials), [(0, 0), (margin, after)])
    return torch.from_numpy(transform_dense(signal, features))
