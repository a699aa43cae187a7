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
    """The `loss` section of a recipe."""

    name: str
    # For a dense network, the weight of the loss of peaks, beside the loss of single seconds.
    peak_weight: float = Field(0, ge=0)

    @abstractmethod
    def per_example(self, logits: Tensor, labels: Tensor) -> Tensor:
        """Return each example's loss, from logits (examples, classes) and labels (examples,)."""


class CrossEntropy(Loss):
    """Cross-entropy, with optional label smoothing."""

    name: Literal["cross-entropy"] = "cross-entropy"
    label_smoothing: float = Field(0, ge=0, lt=1)

    def per_example(self, logits: Tensor, labels: Tensor) -> Tensor:
        return functional.cross_entropy(
            logits, labels, reduction="none", label_smoothing=self.label_smoothing
        )


class Focal(Loss):
    """Focal loss (Lin et al. 2017). `alpha` weighs seizures, and 1 - `alpha` all else."""

    name: Literal["focal"] = "focal"
    alpha: float = Field(0.5, gt=0, lt=1)
    gamma: float = Field(2, ge=0)

    def per_example(self, logits: Tensor, labels: Tensor) -> Tensor:
        cross_entropy = functional.cross_entropy(logits, labels, reduction="none")
        class_weight = torch.where(labels == SEIZURE, self.alpha, 1 - self.alpha)
        # The floor keeps the gradient finite at a perfect answer when gamma is below 1.
        wrong_probability = (-torch.expm1(-cross_entropy)).clamp(min=1e-12)
        return class_weight * wrong_probability.pow(self.gamma) * cross_entropy


AnyLoss = Annotated[SerializeAsAny[Loss], chosen_by_name(CrossEntropy, Focal)]
