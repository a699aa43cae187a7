"""The optimiser and its schedule.

A schedule is a function of the progress so far and holds no state, so a resumed run needs only
its history to go on exactly as it would have.
"""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import Annotated, Literal

import torch
from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    SerializeAsAny,
)

from eeg.settings import Settings, chosen_by_name


class Schedule(Settings):
    name: str

    @abstractmethod
    def scale(self, epoch: float, epochs: int, validation_losses: Sequence[float]) -> float:
        """The share of the learning rate to use, `epoch` (a fraction, from 0) into training."""


class Constant(Schedule):
    name: Literal["constant"] = "constant"

    def scale(self, epoch: float, epochs: int, validation_losses: Sequence[float]) -> float:
        return 1.0


class Step(Schedule):
    name: Literal["step"] = "step"
    every_epochs: PositiveInt = 20
    factor: float = Field(0.5, gt=0, le=1)

    def scale(self, epoch: float, epochs: int, validation_losses: Sequence[float]) -> float:
        return self.factor ** int(epoch // self.every_epochs)


class Cosine(Schedule):
    name: Literal["cosine"] = "cosine"

    def scale(self, epoch: float, epochs: int, validation_losses: Sequence[float]) -> float:
        return (1 + math.cos(math.pi * epoch / epochs)) / 2


class Plateau(Schedule):
    """Lower the rate once the validation loss has not fallen for more than `patience` epochs."""

    name: Literal["plateau"] = "plateau"
    patience: NonNegativeInt = 3
    factor: float = Field(0.3, gt=0, le=1)

    def scale(self, epoch: float, epochs: int, validation_losses: Sequence[float]) -> float:
        scale, lowest, stale = 1.0, math.inf, 0
        for loss in validation_losses:
            lowest, stale = (loss, 0) if loss < lowest else (lowest, stale + 1)
            if stale > self.patience:
                scale, stale = scale * self.factor, 0
        return scale


AnySchedule = Annotated[SerializeAsAny[Schedule], chosen_by_name(Constant, Cosine, Plateau, Step)]


class Optimiser(Settings):
    """The `optimiser` section of a recipe."""

    method: Literal["adam", "adamw"] = "adam"
    learning_rate: PositiveFloat = 1e-3
    weight_decay: NonNegativeFloat = 0
    schedule: AnySchedule = Constant()
    warmup_epochs: NonNegativeFloat = 0
    clip_norm: PositiveFloat | None = None

    def build(self, parameters: Iterable[torch.Tensor]) -> torch.optim.Optimizer:
        kind = torch.optim.Adam if self.method == "adam" else torch.optim.AdamW
        return kind(parameters, lr=self.learning_rate, weight_decay=self.weight_decay)

    def rate(self, epoch: float, epochs: int, validation_losses: Sequence[float]) -> float:
        warmth = min(1.0, epoch / self.warmup_epochs) if self.warmup_epochs else 1.0
        return self.learning_rate * warmth * self.schedule.scale(epoch, epochs, validation_losses)
