"""The base classes of the augmentations, and the random draws that they share."""

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import torch
from pydantic import Field
from torch import Tensor

from eeg.features.settings import FeatureSettings, FeatureShape
from eeg.settings import Settings
from models.batch import Batch

BatchTransform = Callable[[Batch], Batch]  # it may change the batch in place


class Augmentation(Settings):
    """One entry in the `augmentation` list of a recipe."""

    name: str
    probability: float = Field(0.5, ge=0, le=1)  # for each window

    @abstractmethod
    def check(self, shape: FeatureShape) -> None:
        """Raise ValueError if this makes no sense on features of this shape."""

    @abstractmethod
    def make_transform(self, features: FeatureSettings) -> BatchTransform:
        """Return the function that augments the batches of one epoch.

        Its state ends with the epoch, so a resumed run equals one that never stopped.
        """

    def _draw_window_mask(self, batch: Batch) -> Tensor:
        """Choose the windows to augment, as a mask, (windows,)."""
        return torch.rand(len(batch), device=batch.labels.device) < self.probability

    def _draw_window_indices(self, batch: Batch) -> list[int]:
        """Choose the windows to augment, as their indices."""
        return self._draw_window_mask(batch).nonzero().flatten().tolist()


class DenseAugmentation(Augmentation):
    """An augmentation for dense networks, whose one plane is log power."""

    def check(self, shape: FeatureShape) -> None:
        if not shape.seconds:
            raise ValueError(f"the augmentation {self.name} is for dense networks only")


class DenseWindow(NamedTuple):
    """One window of a dense batch."""

    person: int
    features: Tensor  # (planes, pairs, rows, frames)
    channel_mask: Tensor  # (pairs, seconds)
    labels: Tensor  # (seconds,)


def copy_windows(batch: Batch) -> list[DenseWindow]:
    """Copy the windows of a dense batch, which augmentations go on to change in place."""
    copies = []
    for index, person in enumerate(batch.people):
        copy = DenseWindow(
            person=person,
            features=batch.features[index].clone(),
            channel_mask=batch.channel_mask[index].clone(),
            labels=batch.labels[index].clone(),
        )
        copies.append(copy)
    return copies


def add_power(log_power: Tensor, other: Tensor) -> None:
    """Add log powers in place. This equals logaddexp, which is several times slower."""
    log_power.exp_().add_(other.exp()).log_()


def random_uniform(low: float, high: float) -> float:
    """Draw a number from torch's generator, which the trainer seeds for each epoch."""
    return low + (high - low) * float(torch.rand(()))


def random_index(count: int) -> int:
    """Draw an index below `count` from torch's generator."""
    return int(torch.randint(count, ()))


def random_seconds(window_s: int, shortest_s: int) -> slice:
    """Draw a slice of a window's seconds. It often reaches one of the window's ends."""
    length = round(random_uniform(min(shortest_s, window_s), window_s))
    first = round(random_uniform(-length / 2, window_s - length / 2))
    first = min(max(0, first), window_s - length)
    return slice(first, first + length)


def seconds_to_frames(seconds: slice, batch: Batch) -> slice:
    """Convert a slice of a dense batch's seconds to the slice of its frames."""
    frames_per_second = batch.features.shape[-1] // batch.channel_mask.shape[-1]
    return slice(seconds.start * frames_per_second, seconds.stop * frames_per_second)
