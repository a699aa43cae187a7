"""The losses that a recipe can name."""

from abc import abstractmethod
from typing import Annotated, Literal

import torch
from pydantic import Field, SerializeAsAny
from torch import Tensor
from torch.nn import functional

from eeg.classes import SEIZURE
from eeg.settings import Settings, chosen_by_name


class Loss(Settings):
    name: str

    @abstractmethod
    def each(self, logits: Tensor, labels: Tensor) -> Tensor:
        """The loss of each window, from (windows, classes) and (windows,)."""


class CrossEntropy(Loss):
    name: Literal["cross-entropy"] = "cross-entropy"
    label_smoothing: float = Field(0, ge=0, lt=1)

    def each(self, logits: Tensor, labels: Tensor) -> Tensor:
        return functional.cross_entropy(
            logits, labels, reduction="none", label_smoothing=self.label_smoothing
        )


class Focal(Loss):
    """Lin et al. 2017. `alpha` weighs seizure windows, and 1 - `alpha` all others."""

    name: Literal["focal"] = "focal"
    alpha: float = Field(0.5, gt=0, lt=1)
    gamma: float = Field(2, ge=0)

    def each(self, logits: Tensor, labels: Tensor) -> Tensor:
        surprise = functional.cross_entropy(logits, labels, reduction="none")
        weight = torch.where(labels == SEIZURE, self.alpha, 1 - self.alpha)
        # The floor keeps the gradient finite at a perfect answer when gamma is below 1.
        doubt = (-torch.expm1(-surprise)).clamp(min=1e-12)
        return weight * doubt.pow(self.gamma) * surprise


AnyLoss = Annotated[SerializeAsAny[Loss], chosen_by_name(CrossEntropy, Focal)]
