"""Our own detector: dense, with long context, over any set of pairs.

One encoder reads the descriptors of each pair by itself. The mean, maximum and standard deviation
of its features over the pairs that are valid in a second do not depend on their order or number.
Dilated convolutions then read those over time.
"""

from collections.abc import Iterator
from typing import ClassVar, Literal

import torch
from pydantic import Field, NonNegativeInt, PositiveInt
from torch import Tensor, nn

from eeg.features.settings import FeatureShape
from models.networks.base import Network
from models.networks.descriptors import LEVEL_INDEX, Descriptors

_PaddingMode = Literal["zeros", "reflect"]

MASKED_LOGIT = -30.0  # what a masked pair answers
POOLED_VARIANCE_FLOOR = 1e-2


class Ictal(Network):
    """The settings of the `ictal` network, an ensemble of equal members."""

    name: Literal["ictal"] = "ictal"
    pair_width: PositiveInt = 32
    pair_dilations: tuple[PositiveInt, ...] = (2,)
    width: PositiveInt = 48
    dilations: tuple[PositiveInt, ...] = (1, 2, 4, 8, 16)
    dropout: float = Field(0.1, ge=0, lt=1)
    members: int = Field(1, ge=1, le=16)  # networks trained side by side, whose logits are averaged
    steady_s: Literal[1, 3, 5, 7, 9] = 5  # over which ridges and fluctuation are measured
    around_s: NonNegativeInt = 0  # above 0, a second is also compared with this far to either side
    gain_free: float = Field(0, ge=0, le=1)  # the share of members that are not given the level
    mirror_s: PositiveInt | None = None  # less than the context saves time on short recordings

    dense: ClassVar[bool] = True

    @property
    def reach_s(self) -> int:
        descriptor_reach_s = self.around_s + max(self.around_s, self.steady_s // 2)
        return descriptor_reach_s + sum(self.pair_dilations) + sum(self.dilations)

    @property
    def mirrored_s(self) -> int | None:
        if self.mirror_s is None:
            return None
        # Reflected padding needs an input longer than its dilation.
        return max(self.mirror_s, max(self.dilations, default=0))

    def check(self, shape: FeatureShape) -> None:
        if max(self.dilations, default=0) >= shape.seconds:
            raise ValueError("features.window_s must be longer than the longest of the dilations")

    def build(self, shape: FeatureShape, classes: int) -> nn.Module:
        return Ensemble(self, shape)


class Ensemble(nn.Module):
    """Runs every member on the same descriptors, but hides the level from the gain-free ones.

    Amplitude tells seizures at a known site and misleads at a new one, so the members differ.
    """

    def __init__(self, settings: Ictal, shape: FeatureShape) -> None:
        super().__init__()
        self.descriptors = Descriptors(shape, settings.steady_s, settings.around_s)
        self.norm = nn.BatchNorm2d(self.descriptors.size, affine=False)
        self.members = nn.ModuleList(
            Member(settings, self.descriptors.size) for _ in range(settings.members)
        )
        self.first_gain_free = settings.members - int(settings.gain_free * settings.members)

    def forward(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        inputs = self._member_inputs(features, channel_mask)
        logits = [member(descriptors, channel_mask) for member, descriptors in inputs]
        return torch.stack(logits, dim=1)

    def encode(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        """Run up to the pooling over pairs. The result is (windows, members, seconds, width)."""
        inputs = self._member_inputs(features, channel_mask)
        encoded = [member.encode(descriptors) for member, descriptors in inputs]
        return torch.cat([_pool_over_pairs(pairs, channel_mask) for pairs in encoded], dim=1)

    def classify(self, pooled: Tensor) -> Tensor:
        """Go on from `encode` to the mean of the members' joint logits, (windows, seconds)."""
        inputs = zip(self.each_member(), pooled.split(1, dim=1), strict=True)
        logits = [member.classify(own) for member, own in inputs]
        return torch.cat(logits, dim=1).mean(dim=1)

    def each_member(self) -> list["Member"]:
        """Return `members` with their type."""
        return [member for member in self.members if isinstance(member, Member)]

    def _member_inputs(
        self, features: Tensor, channel_mask: Tensor
    ) -> Iterator[tuple["Member", Tensor]]:
        descriptors = self.descriptors(features[:, 0], channel_mask)
        descriptors = self.norm(descriptors.permute(0, 3, 1, 2))
        for index, member in enumerate(self.each_member()):
            if index == self.first_gain_free:
                level_index = torch.tensor([LEVEL_INDEX], device=channel_mask.device)
                descriptors = descriptors.index_fill(1, level_index, 0)
            yield member, descriptors


class Member(nn.Module):
    """Gives logits, (windows, 1 + pairs, seconds): from all pairs together, then from each alone.

    Its convolutions take (windows, width, pairs, seconds) with the width innermost in memory,
    which is fastest.
    """

    def __init__(self, settings: Ictal, descriptor_count: int) -> None:
        super().__init__()
        pair_width = settings.pair_width
        self.encoder = nn.Sequential(_conv_block(descriptor_count, pair_width))
        for dilation in settings.pair_dilations:
            self.encoder.append(Residual(pair_width, dilation, dropout=0, padding_mode="zeros"))
        self.pair_classifier = nn.Linear(pair_width, 1)

        width = settings.width
        dropout = settings.dropout
        self.context = nn.Sequential(nn.Dropout2d(dropout), _conv_block(3 * pair_width, width))
        for dilation in settings.dilations:
            self.context.append(Residual(width, dilation, dropout=dropout, padding_mode="reflect"))
        self.classifier = nn.Linear(width, 1)

    def forward(self, descriptors: Tensor, channel_mask: Tensor) -> Tensor:
        encoded = self.encode(descriptors)
        pair_logits = self.pair_classifier(encoded)[..., 0]
        pair_logits = pair_logits.masked_fill(~channel_mask, MASKED_LOGIT)

        joint_logits = self.classify(_pool_over_pairs(encoded, channel_mask))
        return torch.cat([joint_logits, pair_logits], dim=1)

    def encode(self, descriptors: Tensor) -> Tensor:
        """Read each pair by itself. The result is (windows, pairs, seconds, width)."""
        encoded: Tensor = self.encoder(descriptors)
        return encoded.permute(0, 2, 3, 1)

    def classify(self, pooled: Tensor) -> Tensor:
        """Turn (windows, 1, seconds, width) into logits, (windows, 1, seconds)."""
        in_context = self.context(pooled.permute(0, 3, 1, 2))
        logits: Tensor = self.classifier(in_context.permute(0, 2, 3, 1))
        return logits[..., 0]


def _pool_over_pairs(encoded: Tensor, channel_mask: Tensor) -> Tensor:
    """Take the mean, maximum and standard deviation over the valid pairs.

    `encoded` is (windows, pairs, seconds, width) and never negative. The result is
    (windows, 1, seconds, 3 * width).
    """
    masked = encoded * channel_mask[..., None]
    count = channel_mask.sum(dim=1, keepdim=True).clamp(min=1)[..., None]
    mean = masked.sum(dim=1, keepdim=True, dtype=torch.float32) / count
    mean_square = (masked * masked).sum(dim=1, keepdim=True, dtype=torch.float32) / count
    variance = (mean_square - mean * mean).clamp(min=0)
    deviation = (variance + POOLED_VARIANCE_FLOOR).sqrt()
    # Both give the same values. `max` has the faster backward pass, and `amax` the faster forward.
    if masked.requires_grad:
        maximum = masked.max(dim=1, keepdim=True).values
    else:
        maximum = masked.amax(dim=1, keepdim=True)
    return torch.cat([mean, maximum, deviation], dim=-1)


def _conv_block(
    inputs: int,
    outputs: int,
    *,
    kernel: int = 1,
    dilation: int = 1,
    padding_mode: _PaddingMode = "zeros",
) -> nn.Module:
    """Build a convolution along time that keeps the length, with batch norm and ReLU."""
    convolution = nn.Conv2d(
        inputs,
        outputs,
        kernel_size=(1, kernel),
        padding=(0, dilation * (kernel // 2)),
        dilation=(1, dilation),
        bias=False,
        padding_mode=padding_mode,
    )
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class Residual(nn.Module):
    """Adds a dilated convolution of its input to that input."""

    def __init__(
        self, width: int, dilation: int, *, dropout: float, padding_mode: _PaddingMode
    ) -> None:
        super().__init__()
        block = _conv_block(width, width, kernel=3, dilation=dilation, padding_mode=padding_mode)
        self.layer = nn.Sequential(block, nn.Dropout2d(dropout))

    def forward(self, values: Tensor) -> Tensor:
        residual: Tensor = self.layer(values)
        return values + residual
