"""Shallow ConvNet on time-frequency maps: Wang C. et al. 2026, doi:10.1371/journal.pone.0336764.

A convolution along time, a depthwise one over all frequencies, and average pooling along time.
The paper gives no sizes, so they are the original Shallow ConvNet's, and the pairs are the input
channels. The original's square and logarithm turn a signal into log power. This input is log
power already, so ELU takes their place.
"""

from typing import Literal

import torch
from pydantic import Field, PositiveInt
from torch import Tensor, nn

from eeg.features.settings import FeatureShape
from models.networks.base import Network, require_power
from models.networks.squeeze_excite import SqueezeExcite


class ShallowConvnet(Network):
    """The settings of the Shallow ConvNet."""

    name: Literal["shallow-convnet"] = "shallow-convnet"
    width: PositiveInt = 40
    kernel_frames: PositiveInt = 25
    pool_frames: PositiveInt = 75
    stride_frames: PositiveInt = 15
    dropout: float = Field(0.5, ge=0, lt=1)
    squeeze_excite: bool = False

    def check(self, shape: FeatureShape) -> None:
        require_power(self.name, shape)
        if shape.frames < self.span_frames:
            raise ValueError(
                f"shallow-convnet needs {self.span_frames} frames or more, and the transform gives "
                f"{shape.frames}; lower its pool, or network.kernel_frames or network.pool_frames"
            )

    @property
    def span_frames(self) -> int:
        """The frames behind one value that reaches the classifier."""
        return self.kernel_frames + self.pool_frames - 1

    def build(self, shape: FeatureShape, classes: int) -> nn.Module:
        return _ShallowConvnet(self, shape, classes)


class _ShallowConvnet(nn.Module):
    def __init__(self, settings: ShallowConvnet, shape: FeatureShape, classes: int) -> None:
        super().__init__()
        width = settings.width
        self.plane = shape.planes.index("power")
        self.filters = nn.Sequential(
            nn.Conv2d(len(shape.pairs), width, (1, settings.kernel_frames), bias=False),
            nn.Conv2d(width, width, (shape.rows, 1), groups=width, bias=False),
            nn.BatchNorm2d(width),
            nn.ELU(),
        )
        self.squeeze_excite = SqueezeExcite(width) if settings.squeeze_excite else nn.Identity()
        self.summary = nn.Sequential(
            nn.AvgPool2d((1, settings.pool_frames), (1, settings.stride_frames)),
            nn.Flatten(),
            nn.Dropout(settings.dropout),
        )
        pooled_frames = (shape.frames - settings.span_frames) // settings.stride_frames + 1
        self.classifier = nn.Linear(width * pooled_frames, classes)

    def forward(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        power = features[:, self.plane].contiguous(memory_format=torch.channels_last)
        maps = self.squeeze_excite(self.filters(power))
        logits: Tensor = self.classifier(self.summary(maps))
        return logits
