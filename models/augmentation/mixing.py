"""An augmentation for dense networks that adds one person's real EEG to another's background.

Seizures come from a few sites, and seizure-free EEG from others. Without mixing, a network could
tell the classes apart by the site, and would then miss every seizure at a new one.
"""

from collections import deque
from typing import Literal

import torch
from pydantic import Field, PositiveInt
from torch import Tensor

from eeg.classes import SEIZURE
from eeg.features.settings import FeatureSettings
from models.augmentation.base import (
    BatchTransform,
    DenseAugmentation,
    DenseWindow,
    add_power,
    copy_windows,
    random_index,
    random_seconds,
    random_uniform,
    seconds_to_frames,
)
from models.batch import Batch

_BUFFER_WINDOWS = 64  # of each kind

# The least by which added EEG rises above the background in its clearest row: 4 to 13 dB.
_MIN_EXCESS = 1.0
_MAX_EXCESS = 3.0


class Mix(DenseAugmentation):
    """Add part of a recent window of anyone to a window that has no seizure, with its labels.

    What is added is a seizure for `seizure_share` of the windows. For the rest it is background,
    so that neither a sudden change nor the EEG of a site with seizures is a sign of one.
    """

    name: Literal["mix"] = "mix"
    seizure_share: float = Field(0.5, ge=0, le=1)
    shortest_s: PositiveInt = 10

    def make_transform(self, features: FeatureSettings) -> BatchTransform:
        donors = _Donors()

        def transform(batch: Batch) -> Batch:
            donors.add(batch)
            for window in self._draw_window_indices(batch):
                if (batch.labels[window] == SEIZURE).any():
                    continue
                donor = donors.draw(seizure=random_uniform(0, 1) < self.seizure_share)
                if donor is not None:
                    self._add_donor(donor, batch, window)
            return batch

        return transform

    def _add_donor(self, donor: DenseWindow, batch: Batch, window: int) -> None:
        window_s = batch.labels.shape[1]
        target = random_seconds(window_s, self.shortest_s)
        length_s = target.stop - target.start
        first = random_index(window_s - length_s + 1)
        source = slice(first, first + length_s)

        # Pairs are matched at random, since two files need not have the same ones.
        donor_pairs = _shuffled_indices(donor.channel_mask[:, source].all(dim=-1))
        own_pairs = _shuffled_indices(batch.channel_mask[window, :, target].any(dim=-1))
        count = min(len(donor_pairs), len(own_pairs))
        if count == 0:
            return
        own_pairs = own_pairs[:count]
        added = donor.features[0, donor_pairs[:count], :, seconds_to_frames(source, batch)]

        # A seizure that the background hides would teach that background is a seizure.
        log_power = batch.features[window, 0]
        frames = seconds_to_frames(target, batch)
        excess = added.mean(dim=(0, 2)) - log_power[own_pairs, :, frames].mean(dim=(0, 2))
        shortfall = random_uniform(_MIN_EXCESS, _MAX_EXCESS) - excess.max()
        log_power -= shortfall.clamp(min=0)

        mixed = log_power[own_pairs, :, frames]
        add_power(mixed, added)
        log_power[own_pairs, :, frames] = mixed
        batch.labels[window, target] = donor.labels[source]


class _Donors:
    """The most recent windows of three kinds: seizures, their people's background, and others'."""

    def __init__(self) -> None:
        self._people_with_seizures: set[int] = set()
        self._seizures: deque[DenseWindow] = deque(maxlen=_BUFFER_WINDOWS)
        self._patient_background: deque[DenseWindow] = deque(maxlen=_BUFFER_WINDOWS)
        self._other_background: deque[DenseWindow] = deque(maxlen=_BUFFER_WINDOWS)

    def add(self, batch: Batch) -> None:
        for window in copy_windows(batch):
            if (window.labels == SEIZURE).any():
                self._people_with_seizures.add(window.person)
                self._seizures.append(window)
            elif window.person in self._people_with_seizures:
                self._patient_background.append(window)
            else:
                self._other_background.append(window)

    def draw(self, *, seizure: bool) -> DenseWindow | None:
        """Draw a window of that class. Return None if none has come by yet."""
        if seizure:
            windows = self._seizures
        elif random_uniform(0, 1) < 0.5:
            windows = self._patient_background
        else:
            windows = self._other_background
        return windows[random_index(len(windows))] if windows else None


def _shuffled_indices(mask: Tensor) -> Tensor:
    indices = mask.nonzero().flatten()
    return indices[torch.randperm(len(indices))]
