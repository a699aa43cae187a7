"""A plain baseline: the log power of each band and pair, read by a multilayer perceptron."""

from typing import Literal

import torch
from pydantic import Field, PositiveInt
from torch import Tensor, nn

from eeg.features.settings import FeatureShape
from models.networks.base import Network, require_power


class BandPower(Network):
    """The settings of the perceptron, which has one hidden layer."""

    name: Literal["band-power"] = "band-power"
    width: PositiveInt = 128
    dropout: float = Field(0.1, ge=0, lt=1)

    def check(self, shape: FeatureShape) -> None:
        require_power(self.name, shape)

    def build(self, shape: FeatureShape, classes: int) -> nn.Module:
        return _BandPower(self, shape, classes)


class _BandPower(nn.Module):
    def __init__(self, settings: BandPower, shape: FeatureShape, classes: int) -> None:
        super().__init__()
        self.plane = shape.planes.index("power")
        self.classifier = nn.Sequential(
            nn.Flatten(),
            nn.Linear(len(shape.pairs) * shape.rows, settings.width),
            nn.ReLU(),
            nn.Dropout(settings.dropout),
            nn.Linear(settings.width, classes),
        )

    def forward(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        band_power = torch.mean(features[:, self.plane], dim=-1)  # (windows, pairs, rows)
        logits: Tensor = self.classifier(band_power)
        return logits
