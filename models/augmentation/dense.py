"""Augmentations that stand for other recordings, montages and sites."""

import math
from collections import deque
from dataclasses import replace
from functools import partial
from typing import Literal

import torch
from pydantic import Field, NonNegativeFloat, PositiveInt
from torch import Tensor

from eeg.features.settings import FeatureSettings
from eeg.features.transforms.spectrogram import Spectrogram
from models.augmentation.base import Change, OfStretches, frames_of, random_span, uniform
from models.batch import Batch

_REMEMBERED = 256


class Splice(OfStretches):
    """Replace part of a window by a recent one of the same person, whatever the classes of both.

    In clips every seizure starts with its file. Spliced, seizures start and end anywhere, and as
    background is joined to background too, a join is no sign of one.
    """

    name: Literal["splice"] = "splice"
    shortest_s: PositiveInt = 5

    def start(self, features: FeatureSettings) -> Change:
        return partial(self._apply, deque(maxlen=_REMEMBERED))

    def _apply(self, recent: deque[tuple[int, Tensor, Tensor, Tensor]], batch: Batch) -> Batch:
        parts = (batch.features.clone(), batch.channel_mask.clone(), batch.labels.clone())
        recent.extend(zip(batch.people, *parts, strict=True))
        seconds = batch.labels.shape[1]
        for window in self._chosen_windows(batch):
            own = [item for item in recent if item[0] == batch.people[window]]
            _, features, channel_mask, labels = own[int(torch.randint(len(own), ()))]
            target = random_span(seconds, self.shortest_s)
            first = round(uniform(0, seconds - target.stop + target.start))
            source = slice(first, first + target.stop - target.start)
            batch.features[window, ..., frames_of(target, batch)] = features[
                ..., frames_of(source, batch)
            ]
            batch.channel_mask[window, :, target], batch.labels[window, target] = (
                channel_mask[:, source],
                labels[source],
            )
        return batch


class Subset(OfStretches):
    """Keep only some pairs of a batch, and mask a few for a while.

    It also drops the places that no window fills, which saves time.
    """

    name: Literal["subset"] = "subset"
    fewest: PositiveInt = 4

    def start(self, features: FeatureSettings) -> Change:
        return self._apply

    def _apply(self, batch: Batch) -> Batch:
        present = batch.channel_mask.any(dim=-1)
        count = most = max(1, int(present.sum(dim=1).max()))
        if uniform(0, 1) < self.probability:
            count = round(uniform(min(self.fewest, most), most))
        order = (torch.rand(present.shape, device=present.device) + present).topk(count).indices
        windows = torch.arange(len(batch), device=present.device)[:, None]
        features, channel_mask = (
            batch.features[:, 0][windows, order][:, None],
            batch.channel_mask[windows, order],
        )
        for window in range(0, len(batch), 4):
            channel_mask[
                window, : round(uniform(0, count / 4)), random_span(channel_mask.shape[-1], 3)
            ] = False
        return replace(batch, features=features, channel_mask=channel_mask)


class Recolour(OfStretches):
    """Another gain, spectral slope, pair of filters and speed of rhythms."""

    name: Literal["recolour"] = "recolour"
    gain: float = Field(2.5, ge=1)  # the most, up or down
    pair_gain: float = Field(1.25, ge=1)
    tilt_db: NonNegativeFloat = 1.5  # an octave
    speed: float = Field(1.2, ge=1)

    def start(self, features: FeatureSettings) -> Change:
        assert isinstance(features.transform, Spectrogram)
        return partial(self._apply, torch.tensor(features.transform.frequencies_hz).float())

    def _apply(self, hz: Tensor, batch: Batch) -> Batch:
        values, chosen = batch.features, self._chosen(batch)
        hz, chosen = hz.to(values.device), chosen.view(-1, 1, 1, 1, 1)

        def draw(most: float, pairs: int = 1) -> Tensor:
            return (
                (torch.rand(len(batch), 1, pairs, 1, 1, device=hz.device) * 2 - 1) * most * chosen
            )

        octaves = hz.log2()[:, None]
        change = 2 * (draw(math.log(self.gain)) + draw(math.log(self.pair_gain), values.shape[2]))
        change = change + draw(self.tilt_db * math.log(10) / 10) * (octaves - octaves.mean())
        # High-pass corners of 0.1 to 2 Hz, and low-pass corners of 20 to 180 Hz.
        low_hz, high_hz = 0.45 * draw(1.5).exp(), 60 * draw(1.1).exp()
        passed = (1 + (low_hz / hz[:, None]) ** 4) * (1 + (hz[:, None] / high_hz) ** 4)
        moved = _moving_rows(octaves[:, 0], draw(math.log2(self.speed)).flatten())
        return replace(
            batch, features=moved[:, None, None] @ values + change - chosen * passed.log()
        )


def _moving_rows(octaves: Tensor, shifts: Tensor) -> Tensor:
    """Matrices (windows, rows, rows) that move a spectrum up by so many octaves."""
    sources = (octaves - shifts[:, None]).clamp(octaves[0], octaves[-1])
    upper = torch.searchsorted(octaves, sources).clamp(1, len(octaves) - 1)
    share = ((sources - octaves[upper - 1]) / (octaves[upper] - octaves[upper - 1]))[..., None]
    rows = torch.eye(len(octaves), device=octaves.device)
    return rows[upper - 1] * (1 - share) + rows[upper] * share
