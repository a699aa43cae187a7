"""EEGNet with squeeze-and-excitation: Wang C. et al. 2026, doi:10.1371/journal.pone.0336764.

The paper moves EEGNet to time-frequency maps and gives a (3, 16) kernel, but no widths or pools.
Here the pairs are the input channels. EEGNet filters each electrode and then mixes them; both
steps are linear, so mixing comes first, which is far cheaper. The kernel's long side lies along
time, as in EEGNet, although the paper's text puts it along frequency.
"""

from typing import Literal

import torch
from pydantic import Field, PositiveInt
from torch import Tensor, nn

from eeg.features.settings import FeatureShape
from models.networks.base import Network, require_power
from models.networks.squeeze_excite import SqueezeExcite

_POOL_ROWS = 2
_POOL_FRAMES = 4


class EegnetSe(Network):
    """The settings of EEGNet with squeeze-and-excitation."""

    name: Literal["eegnet-se"] = "eegnet-se"
    widths: tuple[PositiveInt, PositiveInt] = (32, 64)
    kernel: tuple[PositiveInt, PositiveInt] = (3, 16)  # rows, frames
    bands: PositiveInt = 4  # frequency bands that the classifier sees
    dropout: float = Field(0.25, ge=0, lt=1)
    squeeze_excite: bool = True

    def check(self, shape: FeatureShape) -> None:
        require_power(self.name, shape)
        if shape.rows < _POOL_ROWS or shape.frames < _POOL_FRAMES:
            raise ValueError(
                f"eegnet-se needs {_POOL_ROWS} rows by {_POOL_FRAMES} frames or more, and the "
                f"transform gives {shape.rows} by {shape.frames}; raise its rows or lower its pool"
            )

    def build(self, shape: FeatureShape, classes: int) -> nn.Module:
        return _Eegnet(self, shape, classes)


def _depthwise(channels: int, kernel: tuple[int, int]) -> nn.Conv2d:
    padding = (kernel[0] // 2, kernel[1] // 2)
    return nn.Conv2d(channels, channels, kernel, padding=padding, groups=channels, bias=False)


class _Eegnet(nn.Module):
    def __init__(self, settings: EegnetSe, shape: FeatureShape, classes: int) -> None:
        super().__init__()
        first, second = settings.widths
        self.plane = shape.planes.index("power")
        self.spatial = nn.Sequential(
            nn.Conv2d(len(shape.pairs), first, 1, bias=False),
            _depthwise(first, settings.kernel),
            nn.BatchNorm2d(first),
            nn.ELU(),
            nn.AvgPool2d((_POOL_ROWS, _POOL_FRAMES), ceil_mode=True),
            nn.Dropout(settings.dropout),
        )
        self.separable = nn.Sequential(
            _depthwise(first, settings.kernel),
            nn.Conv2d(first, second, 1, bias=False),
            nn.BatchNorm2d(second),
            nn.ELU(),
        )
        self.squeeze_excite = SqueezeExcite(second) if settings.squeeze_excite else nn.Identity()
        self.summary = nn.Sequential(
            nn.AdaptiveAvgPool2d((settings.bands, 1)), nn.Flatten(), nn.Dropout(settings.dropout)
        )
        self.classifier = nn.Linear(second * settings.bands, classes)

    def forward(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        power = features[:, self.plane].contiguous(memory_format=torch.channels_last)
        maps = self.separable(self.spatial(power))
        maps = self.squeeze_excite(maps)
        logits: Tensor = self.classifier(self.summary(maps))
        return logits
