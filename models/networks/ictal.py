"""Our own detector: dense, with long context, over any set of pairs.

One encoder reads a description of each pair by itself. The mean, maximum and spread of its features
over the pairs that are live in a second do not depend on their order or number. Dilated
convolutions then read those over time.
"""

from typing import ClassVar, Literal

import torch
from pydantic import Field, NonNegativeInt, PositiveInt
from torch import Tensor, nn

from eeg.features.settings import FeatureShape
from models.networks.base import Network
from models.networks.descriptors import LEVEL, Description

_Padding = Literal["zeros", "reflect"]

_ABSENT = -30.0  # the logit of a pair that is not live


class Ictal(Network):
    name: Literal["ictal"] = "ictal"
    pair_width: PositiveInt = 32
    pair_dilations: tuple[PositiveInt, ...] = (2,)
    width: PositiveInt = 48
    dilations: tuple[PositiveInt, ...] = (1, 2, 4, 8, 16)
    dropout: float = Field(0.1, ge=0, lt=1)
    members: int = Field(1, ge=1, le=16)  # networks trained side by side, whose logits are averaged
    steady_s: Literal[1, 3, 5, 7, 9] = 5  # over which ridges and flicker are measured
    around_s: NonNegativeInt = 0  # above 0, a second is also compared with this far to either side
    gain_free: float = Field(0, ge=0, le=1)  # the share of members that are not told the amplitude
    mirror_s: PositiveInt | None = None  # less than the context saves time on short recordings

    dense: ClassVar[bool] = True

    @property
    def reach_s(self) -> int:
        described_s = self.around_s + max(self.around_s, self.steady_s // 2)
        return described_s + sum(self.pair_dilations) + sum(self.dilations)

    @property
    def mirrored_s(self) -> int | None:
        """Reflected padding needs an input longer than its dilation."""
        return self.mirror_s and max((self.mirror_s, *self.dilations))

    def check(self, shape: FeatureShape) -> None:
        if max(self.dilations, default=0) >= shape.seconds:
            raise ValueError("features.window_s must be longer than the longest of the dilations")

    def build(self, shape: FeatureShape, classes: int) -> nn.Module:
        return _Ensemble(self, shape)


class _Ensemble(nn.Module):
    """Amplitude tells seizures at a known site and misleads at a new one, so members differ."""

    def __init__(self, settings: Ictal, shape: FeatureShape) -> None:
        super().__init__()
        self.describe = Description(shape, settings.steady_s, settings.around_s)
        self.norm = nn.BatchNorm2d(self.describe.size, affine=False)
        self.members = nn.ModuleList(
            _Member(settings, self.describe.size) for _ in range(settings.members)
        )
        self.told = settings.members - int(settings.gain_free * settings.members)

    def forward(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        described = self.norm(self.describe(features[:, 0], channel_mask).permute(0, 3, 1, 2))
        logits = [member(described, channel_mask) for member in self.members[: self.told]]
        if self.told < len(self.members):
            blind = described.index_fill(1, torch.tensor([LEVEL], device=channel_mask.device), 0)
            logits += [member(blind, channel_mask) for member in self.members[self.told :]]
        return torch.stack(logits, dim=1)


class _Member(nn.Module):
    """Values are (windows, width, pairs, seconds) with the width innermost, which is fastest."""

    def __init__(self, settings: Ictal, inputs: int) -> None:
        super().__init__()
        narrow, wide = settings.pair_width, settings.width
        self.encoder = nn.Sequential(
            _layer(inputs, narrow, 1),
            *(_Residual(narrow, dilation, 0, "zeros") for dilation in settings.pair_dilations),
        )
        self.pair_classifier = nn.Linear(narrow, 1)
        self.context = nn.Sequential(
            nn.Dropout2d(settings.dropout),
            _layer(3 * narrow, wide, 1),
            *(_Residual(wide, d, settings.dropout, "reflect") for d in settings.dilations),
        )
        self.classifier = nn.Linear(wide, 1)

    def forward(self, described: Tensor, channel_mask: Tensor) -> Tensor:
        encoded = self.encoder(described).permute(0, 2, 3, 1)
        alone = self.pair_classifier(encoded)[..., 0].masked_fill(~channel_mask, _ABSENT)
        together = self.context(_over_pairs(encoded, channel_mask).permute(0, 3, 1, 2))
        return torch.cat([self.classifier(together.permute(0, 2, 3, 1))[..., 0], alone], dim=1)


def _over_pairs(encoded: Tensor, channel_mask: Tensor) -> Tensor:
    """From (windows, pairs, seconds, width), none negative, to (windows, 1, seconds, 3 width)."""
    kept = encoded * channel_mask[..., None]
    count = channel_mask.sum(dim=1, keepdim=True).clamp(min=1)[..., None]
    mean = kept.sum(dim=1, keepdim=True, dtype=torch.float32) / count
    square = (kept * kept).sum(dim=1, keepdim=True, dtype=torch.float32) / count
    spread = ((square - mean * mean).clamp(min=0) + 1e-2).sqrt()
    # The same values: the first is the faster backwards, and the second forwards.
    most = kept.max(dim=1, keepdim=True).values if kept.requires_grad else kept.amax(1, True)
    return torch.cat([mean, most, spread], dim=-1)


def _layer(
    inputs: int,
    outputs: int,
    kernel: int,
    stride: int = 1,
    dilation: int = 0,
    padding: _Padding = "zeros",
) -> nn.Module:
    """Along time. With a dilation, it keeps the length."""
    geometry = (1, kernel), (1, stride), (0, dilation), (1, max(1, dilation))
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, *geometry, bias=False, padding_mode=padding),
        nn.BatchNorm2d(outputs),
        nn.ReLU(True),
    )


class _Residual(nn.Module):
    def __init__(self, width: int, dilation: int, dropout: float, padding: _Padding) -> None:
        super().__init__()
        self.layer = nn.Sequential(
            _layer(width, width, 3, dilation=dilation, padding=padding), nn.Dropout2d(dropout)
        )

    def forward(self, values: Tensor) -> Tensor:
        change: Tensor = self.layer(values)
        return values + change
