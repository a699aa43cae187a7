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
    """The `optimiser.schedule` section of a recipe."""

    name: str

    @abstractmethod
    def scale(self, epoch: float, epochs: int, validation_losses: Sequence[float]) -> float:
        """Return the factor on the learning rate at `epoch`, a fraction that counts from 0."""


class Constant(Schedule):
    """Keep the learning rate as it is."""

    name: Literal["constant"] = "constant"

    def scale(self, epoch: float, epochs: int, validation_losses: Sequence[float]) -> float:
        return 1.0


class Step(Schedule):
    """Multiply the learning rate by `factor` at fixed intervals."""

    name: Literal["step"] = "step"
    every_epochs: PositiveInt = 20
    factor: float = Field(0.5, gt=0, le=1)

    def scale(self, epoch: float, epochs: int, validation_losses: Sequence[float]) -> float:
        return self.factor ** int(epoch // self.every_epochs)


class Cosine(Schedule):
    """Lower the learning rate to zero along half a cosine."""

    name: Literal["cosine"] = "cosine"

    def scale(self, epoch: float, epochs: int, validation_losses: Sequence[float]) -> float:
        return (1 + math.cos(math.pi * epoch / epochs)) / 2


class Plateau(Schedule):
    """Lower the rate once the validation loss has not fallen for more than `patience` epochs."""

    name: Literal["plateau"] = "plateau"
    patience: NonNegativeInt = 3
    factor: float = Field(0.3, gt=0, le=1)

    def scale(self, epoch: float, epochs: int, validation_losses: Sequence[float]) -> float:
        scale = 1.0
        lowest_loss = math.inf
        bad_epochs = 0
        for loss in validation_losses:
            if loss < lowest_loss:
                lowest_loss = loss
                bad_epochs = 0
            else:
                bad_epochs += 1
            if bad_epochs > self.patience:
                scale *= self.factor
                bad_epochs = 0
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
        """Build torch's optimiser for these parameters."""
        optimiser_class = torch.optim.Adam if self.method == "adam" else torch.optim.AdamW
        return optimiser_class(parameters, lr=self.learning_rate, weight_decay=self.weight_decay)

    def learning_rate_at(
        self, epoch: float, epochs: int, validation_losses: Sequence[float]
    ) -> float:
        """Return the learning rate at `epoch`, a fraction that counts from 0."""
        warmup = min(1.0, epoch / self.warmup_epochs) if self.warmup_epochs else 1.0
        return self.learning_rate * warmup * self.schedule.scale(epoch, epochs, validation_losses)
