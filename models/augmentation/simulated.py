"""Augmentations for dense networks that add simulated activity to real EEG.

The powers of independent signals add, so this needs no signal and no new transform. The simulator
is slow to import and scoring never needs it, so it is imported only when an epoch starts.
"""

import math
from functools import partial
from typing import Literal

import torch
from pydantic import PositiveInt
from torch import Tensor

from eeg.classes import SEIZURE
from eeg.features.settings import FeatureSettings
from models.augmentation.base import (
    BatchTransform,
    DenseAugmentation,
    add_power,
    random_index,
    random_uniform,
    seconds_to_frames,
)
from models.batch import Batch

# Simulations that measure a model must use another seed than this.
TRAINING_SEED = 0

# How far a discharge rises above the background, in log power: 6 to 17 dB.
_MIN_EXCESS = 1.5
_MAX_EXCESS = 4


class Nuisances(DenseAugmentation):
    """Add sleep, strong rhythms and artefacts, in seizures as often as outside them."""

    name: Literal["nuisances"] = "nuisances"
    bouts: PositiveInt = 480

    def make_transform(self, features: FeatureSettings) -> BatchTransform:
        from models.augmentation.bouts import simulate_nuisances

        return partial(self._apply, simulate_nuisances(features, self.bouts, TRAINING_SEED))

    def _apply(self, bouts: Tensor, batch: Batch) -> Batch:
        for window in self._draw_window_indices(batch):
            log_power = batch.features[window]
            bout = bouts[random_index(len(bouts))]
            bout = _assign_random_pairs(bout, log_power)
            bout = bout.roll(random_index(log_power.shape[-1]), dims=-1)
            gain_octaves = random_uniform(-1, 0.5)
            add_power(log_power, bout + 2 * math.log(2) * gain_octaves)
        return batch


class Discharges(DenseAugmentation):
    """Add a seizure to a window that has none, just above its background however large that is.

    Most real seizures have a high amplitude. These teach that a rhythm which evolves is a seizure
    at any amplitude.
    """

    name: Literal["discharges"] = "discharges"
    bouts: PositiveInt = 160

    def make_transform(self, features: FeatureSettings) -> BatchTransform:
        from models.augmentation.bouts import simulate_discharges

        return partial(self._apply, simulate_discharges(features, self.bouts, TRAINING_SEED))

    def _apply(self, bouts: list[tuple[Tensor, int]], batch: Batch) -> Batch:
        window_s = batch.labels.shape[1]
        for window in self._draw_window_indices(batch):
            valid_pairs = batch.channel_mask[window].all(dim=-1)
            has_seizure = (batch.labels[window] == SEIZURE).any()
            if has_seizure or not valid_pairs.any():
                continue
            bout, length_s = bouts[random_index(len(bouts))]
            first = random_index(window_s - length_s + 1)
            seconds = slice(first, first + length_s)
            log_power = batch.features[window, ..., seconds_to_frames(seconds, batch)]
            add_bout(log_power, valid_pairs, bout, (_MIN_EXCESS, _MAX_EXCESS))
            batch.labels[window, seconds] = SEIZURE
        return batch


def add_bout(
    log_power: Tensor, valid_pairs: Tensor, bout: Tensor, excess_range: tuple[float, float]
) -> None:
    """Add a bout to (planes, pairs, rows, frames) in place, above it by a draw from the range."""
    bout = _assign_random_pairs(bout[..., : log_power.shape[-1]], log_power)
    background = log_power[:, valid_pairs].mean(dim=(1, 3), keepdim=True)
    excess = (bout - background).amax(dim=(1, 2)).median()
    wanted_excess = random_uniform(*excess_range)
    add_power(log_power, bout - excess + wanted_excess)


def _assign_random_pairs(bout: Tensor, window: Tensor) -> Tensor:
    """Pick one of the bout's pairs, at random, for each pair of the window."""
    window_pairs = window.shape[1]
    bout_pairs = bout.shape[1]
    order = torch.randperm(max(window_pairs, bout_pairs))[:window_pairs]
    return bout[:, order % bout_pairs].to(window)
