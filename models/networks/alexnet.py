"""AlexNet, the baseline of Wang C. et al. 2026, doi:10.1371/journal.pone.0336764.

The paper only names it. These are the usual five convolutions and three dense layers, untrained,
with the pairs as input channels. A map has about a tenth of a photograph's rows, so the first
convolution strides along time only, the pools are padded, and the last grid is 3 by 6.
"""

from typing import Literal

import torch
from pydantic import Field, PositiveInt
from torch import Tensor, nn

from eeg.features.settings import FeatureShape
from models.networks.base import Network, require_power
from models.networks.squeeze_excite import SqueezeExcite

_GRID = (3, 6)  # the rows and frames that reach the dense layers

Widths = tuple[PositiveInt, PositiveInt, PositiveInt, PositiveInt, PositiveInt]


class Alexnet(Network):
    """The settings of AlexNet."""

    name: Literal["alexnet"] = "alexnet"
    widths: Widths = (64, 192, 384, 256, 256)
    dense_width: PositiveInt = 4096
    dropout: float = Field(0.5, ge=0, lt=1)
    squeeze_excite: bool = False

    def check(self, shape: FeatureShape) -> None:
        require_power(self.name, shape)

    def build(self, shape: FeatureShape, classes: int) -> nn.Module:
        return _Alexnet(self, shape, classes)


def _max_pool() -> nn.Module:
    return nn.MaxPool2d(3, stride=2, padding=1)


def _with_relu(layer: nn.Conv2d | nn.Linear) -> list[nn.Module]:
    # Nothing here normalises, and under torch's default weights the signal fades at each layer.
    nn.init.kaiming_uniform_(layer.weight, nonlinearity="relu")
    return [layer, nn.ReLU()]


class _Alexnet(nn.Module):
    def __init__(self, settings: Alexnet, shape: FeatureShape, classes: int) -> None:
        super().__init__()
        first, second, third, fourth, fifth = settings.widths
        self.plane = shape.planes.index("power")
        self.convolutions = nn.Sequential(
            *_with_relu(nn.Conv2d(len(shape.pairs), first, 11, stride=(1, 4), padding=5)),
            _max_pool(),
            *_with_relu(nn.Conv2d(first, second, 5, padding=2)),
            _max_pool(),
            *_with_relu(nn.Conv2d(second, third, 3, padding=1)),
            *_with_relu(nn.Conv2d(third, fourth, 3, padding=1)),
            *_with_relu(nn.Conv2d(fourth, fifth, 3, padding=1)),
            _max_pool(),
        )
        self.squeeze_excite = SqueezeExcite(fifth) if settings.squeeze_excite else nn.Identity()
        self.dense = nn.Sequential(
            nn.AdaptiveAvgPool2d(_GRID),
            nn.Flatten(),
            nn.Dropout(settings.dropout),
            *_with_relu(nn.Linear(fifth * _GRID[0] * _GRID[1], settings.dense_width)),
            nn.Dropout(settings.dropout),
            *_with_relu(nn.Linear(settings.dense_width, settings.dense_width)),
        )
        self.classifier = nn.Linear(settings.dense_width, classes)

    def forward(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        power = features[:, self.plane].contiguous(memory_format=torch.channels_last)
        maps = self.squeeze_excite(self.convolutions(power))
        logits: Tensor = self.classifier(self.dense(maps))
        return logits
