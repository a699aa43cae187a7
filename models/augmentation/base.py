"""What every augmentation offers."""

from abc import abstractmethod
from collections.abc import Callable

import torch
from pydantic import Field
from torch import Tensor

from eeg.features.settings import FeatureSettings, FeatureShape
from eeg.settings import Settings
from models.batch import Batch

Change = Callable[[Batch], Batch]  # it may work in place


class Augmentation(Settings):
    name: str
    probability: float = Field(0.5, ge=0, le=1)  # for each window

    @abstractmethod
    def check(self, shape: FeatureShape) -> None:
        """Raise ValueError if this makes no sense on features of this shape."""

    @abstractmethod
    def start(self, features: FeatureSettings) -> Change:
        """For one epoch. What it remembers ends with that, so a resumed run is the same."""

    def _chosen(self, batch: Batch) -> Tensor:
        return torch.rand(len(batch), device=batch.labels.device) < self.probability


class OfStretches(Augmentation):
    """For dense networks, whose one plane is log power."""

    def check(self, shape: FeatureShape) -> None:
        if not shape.seconds:
            raise ValueError(f"the augmentation {self.name} is for dense networks only")

    def _chosen_windows(self, batch: Batch) -> list[int]:
        return self._chosen(batch).nonzero().flatten().tolist()


def uniform(low: float, high: float) -> float:
    return low + (high - low) * float(torch.rand(()))


def random_span(seconds: int, shortest: int) -> slice:
    """Seconds of a window, which often reach one of its ends."""
    length = round(uniform(min(shortest, seconds), seconds))
    first = round(uniform(-length / 2, seconds - length / 2))
    first = min(max(0, first), seconds - length)
    return slice(first, first + length)


def frames_of(span: slice, batch: Batch) -> slice:
    per_second = batch.features.shape[-1] // batch.channel_mask.shape[-1]
    return slice(span.start * per_second, span.stop * per_second)
