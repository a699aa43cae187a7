"""Augmentations of windows that have one label."""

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
from models.augmentation.base import Augmentation, Change
from models.batch import Batch


class _OfWindows(Augmentation):
    """For window classifiers."""

    only: Literal["seizure", "background"] | None = None

    def check(self, shape: FeatureShape) -> None:
        if shape.seconds:
            raise ValueError(f"the augmentation {self.name} is not for dense networks")

    def start(self, features: FeatureSettings) -> Change:
        return partial(self.apply, shape=features.shape)

    @abstractmethod
    def apply(self, batch: Batch, shape: FeatureShape) -> Batch: ...

    def _chosen(self, batch: Batch) -> Tensor:
        chosen = super()._chosen(batch)
        if self.only:
            chosen &= (batch.labels == SEIZURE) == (self.only == "seizure")
        return chosen


class Mirror(_OfWindows):
    """Swap the left and right of the head."""

    name: Literal["mirror"] = "mirror"

    def check(self, shape: FeatureShape) -> None:
        super().check(shape)
        if mirror_order(shape.pairs) is None:
            raise ValueError("the augmentation mirror needs a montage with equal left and right")

    def apply(self, batch: Batch, shape: FeatureShape) -> Batch:
        order = list(mirror_order(shape.pairs) or ())
        for window in self._chosen(batch).nonzero().flatten().tolist():
            batch.features[window] = batch.features[window][:, order]
            batch.channel_mask[window] = batch.channel_mask[window][order]
        return batch


class DropPairs(_OfWindows):
    """Mask a few pairs, as in files that lack electrodes."""

    name: Literal["drop-pairs"] = "drop-pairs"
    most: PositiveInt = 4

    def check(self, shape: FeatureShape) -> None:
        super().check(shape)
        if self.most >= len(shape.pairs):
            raise ValueError(f"drop-pairs: most must be below the {len(shape.pairs)} pairs")

    def apply(self, batch: Batch, shape: FeatureShape) -> Batch:
        device = batch.channel_mask.device
        count = torch.randint(1, self.most + 1, (len(batch),), device=device) * self._chosen(batch)
        rank = torch.rand(batch.channel_mask.shape, device=device).argsort(dim=1)
        return replace(batch, channel_mask=batch.channel_mask & (rank >= count[:, None]))


class Noise(_OfWindows):
    """Add Gaussian noise whose spread is the share `level` of each plane's own."""

    name: Literal["noise"] = "noise"
    level: float = Field(0.05, gt=0)

    def apply(self, batch: Batch, shape: FeatureShape) -> Batch:
        for window in self._chosen(batch).nonzero().flatten().tolist():
            values = batch.features[window]
            if batch.channel_mask[window].any():
                spread = values[:, batch.channel_mask[window]].std(dim=(1, 2, 3), keepdim=True)
                values.addcmul_(torch.randn_like(values), spread, value=self.level)
        return batch


class Scale(_OfWindows):
    """Change the signal's amplitude by a factor between 1 / `most` and `most`."""

    name: Literal["scale"] = "scale"
    most: float = Field(1.1, ge=1)

    def apply(self, batch: Batch, shape: FeatureShape) -> Batch:
        draw = torch.rand(len(batch), device=batch.labels.device) * 2 - 1
        log_gain = (draw * math.log(self.most) * self._chosen(batch)).view(-1, 1, 1, 1)
        for index, plane in enumerate(shape.planes):
            if plane == "power":  # held as a logarithm
                batch.features[:, index] += 2 * log_gain
            elif plane == "signal":
                batch.features[:, index] *= log_gain.exp()
        return batch


class Shift(_OfWindows):
    """Rotate a window in time, by up to the share `most` of its length."""

    name: Literal["shift"] = "shift"
    most: float = Field(0.1, gt=0, le=0.5)

    def apply(self, batch: Batch, shape: FeatureShape) -> Batch:
        frames = max(1, round(self.most * shape.frames))
        for window in self._chosen(batch).nonzero().flatten().tolist():
            by = int(torch.randint(-frames, frames + 1, ()))
            batch.features[window] = batch.features[window].roll(by, dims=-1)
        return batch
