"""Augmentations for window classifiers, whose windows have one label each."""

import math
from abc import abstractmethod
from dataclasses import replace
from functools import partial
from typing import Literal

import torch
from pydantic import Field, PositiveInt
from torch import Tensor

from eeg.channels.montage import mirror_order
from eeg.classes import SEIZURE
from eeg.features.settings import FeatureSettings, FeatureShape
from models.augmentation.base import Augmentation, BatchTransform
from models.batch import Batch


class _WindowAugmentation(Augmentation):
    """An augmentation for window classifiers, which `only` can limit to one class."""

    only: Literal["seizure", "background"] | None = None

    def check(self, shape: FeatureShape) -> None:
        if shape.seconds:
            raise ValueError(f"the augmentation {self.name} is not for dense networks")

    def make_transform(self, features: FeatureSettings) -> BatchTransform:
        return partial(self.apply, shape=features.shape)

    @abstractmethod
    def apply(self, batch: Batch, shape: FeatureShape) -> Batch:
        """Augment one batch, perhaps in place."""

    def _draw_window_mask(self, batch: Batch) -> Tensor:
        chosen = super()._draw_window_mask(batch)
        if self.only:
            is_seizure = batch.labels == SEIZURE
            chosen &= is_seizure if self.only == "seizure" else ~is_seizure
        return chosen


class Mirror(_WindowAugmentation):
    """Swap the left and right of the head."""

    name: Literal["mirror"] = "mirror"

    def check(self, shape: FeatureShape) -> None:
        super().check(shape)
        if mirror_order(shape.pairs) is None:
            raise ValueError("the augmentation mirror needs a montage with equal left and right")

    def apply(self, batch: Batch, shape: FeatureShape) -> Batch:
        mirrored = mirror_order(shape.pairs)
        assert mirrored is not None  # `check` has refused other montages
        for window in self._draw_window_indices(batch):
            _reorder_pairs(batch, window, list(mirrored))
        return batch


class ShufflePairs(_WindowAugmentation):
    """Put the pairs in a random order, so that a network cannot learn where seizures occur."""

    name: Literal["shuffle-pairs"] = "shuffle-pairs"

    def apply(self, batch: Batch, shape: FeatureShape) -> Batch:
        for window in self._draw_window_indices(batch):
            _reorder_pairs(batch, window, torch.randperm(len(shape.pairs)).tolist())
        return batch


def _reorder_pairs(batch: Batch, window: int, order: list[int]) -> None:
    batch.features[window] = batch.features[window][:, order]
    batch.channel_mask[window] = batch.channel_mask[window][order]


class DropPairs(_WindowAugmentation):
    """Mask a few pairs, as in files that lack electrodes."""

    name: Literal["drop-pairs"] = "drop-pairs"
    most: PositiveInt = 4

    def check(self, shape: FeatureShape) -> None:
        super().check(shape)
        if self.most >= len(shape.pairs):
            raise ValueError(f"drop-pairs: most must be below the {len(shape.pairs)} pairs")

    def apply(self, batch: Batch, shape: FeatureShape) -> Batch:
        device = batch.channel_mask.device
        dropped_count = torch.randint(1, self.most + 1, (len(batch),), device=device)
        dropped_count *= self._draw_window_mask(batch)
        random_rank = torch.rand(batch.channel_mask.shape, device=device).argsort(dim=1)
        kept = random_rank >= dropped_count[:, None]
        return replace(batch, channel_mask=batch.channel_mask & kept)


class Noise(_WindowAugmentation):
    """Add Gaussian noise whose standard deviation is the share `level` of each plane's own."""

    name: Literal["noise"] = "noise"
    level: float = Field(0.05, gt=0)

    def apply(self, batch: Batch, shape: FeatureShape) -> Batch:
        for window in self._draw_window_indices(batch):
            values = batch.features[window]
            valid_pairs = batch.channel_mask[window]
            if valid_pairs.any():
                deviation = values[:, valid_pairs].std(dim=(1, 2, 3), keepdim=True)
                values.addcmul_(torch.randn_like(values), deviation, value=self.level)
        return batch


class Scale(_WindowAugmentation):
    """Change the signal's amplitude by a factor between 1 / `most` and `most`."""

    name: Literal["scale"] = "scale"
    most: float = Field(1.1, ge=1)

    def apply(self, batch: Batch, shape: FeatureShape) -> Batch:
        exponent = torch.rand(len(batch), device=batch.labels.device) * 2 - 1
        chosen = self._draw_window_mask(batch)
        log_gain = (exponent * math.log(self.most) * chosen).view(-1, 1, 1, 1)
        for index, plane in enumerate(shape.planes):
            if plane == "power":  # held as a logarithm
                batch.features[:, index] += 2 * log_gain
            elif plane == "signal":
                batch.features[:, index] *= log_gain.exp()
        return batch


class Shift(_WindowAugmentation):
    """Rotate a window in time, by up to the share `most` of its length."""

    name: Literal["shift"] = "shift"
    most: float = Field(0.1, gt=0, le=0.5)

    def apply(self, batch: Batch, shape: FeatureShape) -> Batch:
        max_frames = max(1, round(self.most * shape.frames))
        for window in self._draw_window_indices(batch):
            frames = int(torch.randint(-max_frames, max_frames + 1, ()))
            batch.features[window] = batch.features[window].roll(frames, dims=-1)
        return batch
