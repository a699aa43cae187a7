"""Augmentations for dense networks that imitate other recordings, montages and sites."""

import math
from collections import deque
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import torch
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from torch import Tensor

from eeg.features.settings import FeatureSettings
from eeg.features.transforms.spectrogram import Spectrogram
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

_SPLICE_BUFFER_WINDOWS = 256
_LOW_PASS_EXPONENT = 12  # of the power of a sixth-order Butterworth filter


class Splice(DenseAugmentation):
    """Replace part of a window by a recent one of the same person, whatever the classes of both.

    In clips every seizure starts with its file. Spliced, seizures start and end anywhere, and as
    background is joined to background too, a join is no sign of one.
    """

    name: Literal["splice"] = "splice"
    shortest_s: PositiveInt = 5

    def make_transform(self, features: FeatureSettings) -> BatchTransform:
        return partial(self._apply, deque(maxlen=_SPLICE_BUFFER_WINDOWS))

    def _apply(self, recent: deque[DenseWindow], batch: Batch) -> Batch:
        recent.extend(copy_windows(batch))
        for window in self._draw_window_indices(batch):
            donors = [other for other in recent if other.person == batch.people[window]]
            donor = donors[random_index(len(donors))]
            self._copy_random_seconds(donor, batch, window)
        return batch

    def _copy_random_seconds(self, donor: DenseWindow, batch: Batch, window: int) -> None:
        window_s = batch.labels.shape[1]
        target = random_seconds(window_s, self.shortest_s)
        length_s = target.stop - target.start
        first = round(random_uniform(0, window_s - length_s))
        source = slice(first, first + length_s)

        target_frames = seconds_to_frames(target, batch)
        source_frames = seconds_to_frames(source, batch)
        batch.features[window, ..., target_frames] = donor.features[..., source_frames]
        batch.channel_mask[window, :, target] = donor.channel_mask[:, source]
        batch.labels[window, target] = donor.labels[source]


class Subset(DenseAugmentation):
    """Keep only some pairs of a batch, and mask a few for a while.

    It also drops the pairs that are padding in every window, which saves time.
    """

    name: Literal["subset"] = "subset"
    fewest: PositiveInt = 4

    def make_transform(self, features: FeatureSettings) -> BatchTransform:
        return self._apply

    def _apply(self, batch: Batch) -> Batch:
        present = batch.channel_mask.any(dim=-1)
        pair_count = max(1, int(present.sum(dim=1).max()))
        if random_uniform(0, 1) < self.probability:
            pair_count = round(random_uniform(min(self.fewest, pair_count), pair_count))

        # A random order, in which the pairs that are present come first.
        priority = torch.rand(present.shape, device=present.device) + present
        kept_pairs = priority.topk(pair_count).indices
        windows = torch.arange(len(batch), device=present.device)[:, None]
        power = batch.features[:, 0][windows, kept_pairs]
        channel_mask = batch.channel_mask[windows, kept_pairs]

        # Every fourth window loses up to a quarter of its pairs for a while.
        for window in range(0, len(batch), 4):
            masked_count = round(random_uniform(0, pair_count / 4))
            masked_seconds = random_seconds(channel_mask.shape[-1], shortest_s=3)
            channel_mask[window, :masked_count, masked_seconds] = False
        return replace(batch, features=power[:, None], channel_mask=channel_mask)


class Recolour(DenseAugmentation):
    """Change a window's gain, its spectral slope, its filters and the speed of its rhythms."""

    name: Literal["recolour"] = "recolour"
    gain: float = Field(2.5, ge=1)  # the most, up or down
    pair_gain: float = Field(1.25, ge=1)
    tilt_db: NonNegativeFloat = 1.5  # per octave
    speed: float = Field(1.2, ge=1)

    def make_transform(self, features: FeatureSettings) -> BatchTransform:
        assert isinstance(features.transform, Spectrogram)
        frequencies_hz = torch.tensor(features.transform.frequencies_hz).float()
        return partial(self._apply, frequencies_hz)

    def _apply(self, frequencies_hz: Tensor, batch: Batch) -> Batch:
        log_power = batch.features
        chosen = self._draw_window_mask(batch).view(-1, 1, 1, 1, 1)
        row_hz = frequencies_hz.to(log_power.device)[:, None]
        octaves = row_hz.log2()

        def draw(limit: float, pairs: int = 1) -> Tensor:
            """Draw a value within `limit` of 0 for each chosen window, and 0 for the others."""
            unit = torch.rand(len(batch), 1, pairs, 1, 1, device=log_power.device) * 2 - 1
            return unit * limit * chosen

        log_gain = draw(math.log(self.gain))
        log_pair_gain = draw(math.log(self.pair_gain), pairs=log_power.shape[2])
        slope = draw(self.tilt_db * math.log(10) / 10)
        offset = 2 * (log_gain + log_pair_gain) + slope * (octaves - octaves.mean())

        high_pass_hz = 0.45 * draw(1.5).exp()  # 0.1 to 2 Hz
        low_pass_hz = 60 * draw(1.1).exp()  # 20 to 180 Hz
        attenuation = (1 + (high_pass_hz / row_hz) ** 4) * (1 + (row_hz / low_pass_hz) ** 4)

        shift_octaves = draw(math.log2(self.speed)).flatten()
        shift = _frequency_shift_matrices(octaves[:, 0], shift_octaves)[:, None, None]
        return replace(batch, features=shift @ log_power + offset - chosen * attenuation.log())


def _frequency_shift_matrices(octaves: Tensor, shift_octaves: Tensor) -> Tensor:
    """Return matrices, (windows, rows, rows), that move each spectrum up by its shift."""
    sources = (octaves - shift_octaves[:, None]).clamp(octaves[0], octaves[-1])
    upper = torch.searchsorted(octaves, sources).clamp(1, len(octaves) - 1)
    lower = upper - 1
    upper_weight = (sources - octaves[lower]) / (octaves[upper] - octaves[lower])
    upper_weight = upper_weight[..., None]
    identity = torch.eye(len(octaves), device=octaves.device)
    return identity[lower] * (1 - upper_weight) + identity[upper] * upper_weight


class Amplifier(DenseAugmentation):
    """Imitate another amplifier or file: a steep low-pass filter, and then a floor of noise.

    A low sampling rate and coarse quantisation have these effects, and would tell a site.
    """

    name: Literal["amplifier"] = "amplifier"
    lowest_cutoff_hz: PositiveFloat = 24
    most_noise_uv: PositiveFloat = 3  # as a standard deviation

    def make_transform(self, features: FeatureSettings) -> BatchTransform:
        noise = np.random.default_rng(0).standard_normal((1, 1, features.window_samples))
        log_power = features.transform.apply(noise.astype(np.float32), features.rate_hz)
        unit_noise = torch.from_numpy(np.median(log_power, axis=-1)).reshape(-1, 1)
        assert isinstance(features.transform, Spectrogram)
        row_hz = torch.tensor(features.transform.frequencies_hz).float()[:, None]
        return partial(self._apply, row_hz, unit_noise)

    def _apply(self, row_hz: Tensor, unit_noise: Tensor, batch: Batch) -> Batch:
        """`unit_noise` is the log power in each row of white noise of 1 uV."""
        for window in self._draw_window_indices(batch):
            log_power = batch.features[window]
            cutoff_hz = self.lowest_cutoff_hz * 2 ** random_uniform(0, 1)
            attenuation = 1 + (row_hz / cutoff_hz) ** _LOW_PASS_EXPONENT
            log_power -= attenuation.log().to(log_power)
            noise_uv = self.most_noise_uv * 10 ** random_uniform(-1, 0)
            add_power(log_power, unit_noise.to(log_power) + 2 * math.log(noise_uv))
        return batch
