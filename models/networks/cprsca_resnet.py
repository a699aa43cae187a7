"""CPRSCA-ResNet: Ye S. et al. 2025, Front. Neurosci. 19:1693079, doi:10.3389/fnins.2025.1693079.

A ResNet-34 that reads raw EEG as an image of pairs by samples. The text gives no widths and names
both softmax and sigmoid after the group norm, so the widths, the sigmoid and the order of a block
are those of the authors' released model. Unlike that model, the stem pads only in time, and
coordinate attention uses the plain 1x1 convolutions of the paper's equations. The paper does not
define its ablations' blocks: here an attention that is off passes its input on, and the baseline
applies every kernel to every channel and adds the results.
"""

from typing import Annotated, Literal, Self

import torch
from pydantic import Field, PositiveInt, model_validator
from torch import Tensor, nn

from eeg.features.settings import FeatureShape
from models.networks.base import Network, require_raw_samples

_KERNELS = (3, 5, 7, 9)
_REDUCTION = 8  # of the width, inside both attentions

# A block halves its width and shares that half among the kernels.
_Width = Annotated[int, Field(gt=0, multiple_of=2 * len(_KERNELS))]


class CprscaResnet(Network):
    """The settings of CPRSCA-ResNet. Each part of a block can be switched off for an ablation."""

    name: Literal["cprsca-resnet"] = "cprsca-resnet"
    multi_scale: Literal["partitioned", "unpartitioned", "none"] = "partitioned"
    coordinate_attention: bool = True
    se: bool = True
    stem_width: PositiveInt = 128
    stem_stride: PositiveInt = 2
    widths: tuple[_Width, ...] = Field((128, 256, 512, 1024), min_length=1)
    depths: tuple[PositiveInt, ...] = (3, 4, 6, 3)
    dropout: float = Field(0.5, ge=0, lt=1)

    @model_validator(mode="after")
    def _check_depths(self) -> Self:
        if len(self.depths) != len(self.widths):
            raise ValueError(
                f"depths needs one entry for each of the {len(self.widths)} widths, "
                f"got {len(self.depths)}"
            )
        return self

    def check(self, shape: FeatureShape) -> None:
        require_raw_samples(self.name, shape)
        # The norms of the last stage need two columns to take a variance from.
        min_samples = 2 * self.stem_stride * 2 ** len(self.widths)
        if shape.frames < min_samples:
            raise ValueError(
                f"cprsca-resnet needs {min_samples} samples or more in a window, "
                f"got {shape.frames}; "
                "raise features.window_s, or lower stem_stride or the number of widths"
            )

    def build(self, shape: FeatureShape, classes: int) -> nn.Module:
        return _Resnet(self, classes)


class _MultiScale(nn.Module):
    """Equations 1 to 3. The sigmoid's output replaces the features; it does not weigh them."""

    def __init__(self, width: int, partitioned: bool) -> None:
        super().__init__()
        self.partitioned = partitioned
        channels = width // len(_KERNELS) if partitioned else width
        self.scales = nn.ModuleList(
            nn.Conv2d(channels, channels, kernel, padding=kernel // 2, groups=channels)
            for kernel in _KERNELS
        )
        self.norm = nn.GroupNorm(len(_KERNELS), width)

    def forward(self, image: Tensor) -> Tensor:
        if self.partitioned:
            parts = zip(self.scales, image.chunk(len(_KERNELS), dim=1), strict=True)
            mixed = torch.cat([scale(part) for scale, part in parts], dim=1)
        else:
            mixed = torch.stack([scale(image) for scale in self.scales]).sum(dim=0)
        return torch.sigmoid(self.norm(mixed))


class _CoordinateAttention(nn.Module):
    """Equations 4 to 9. `pair_gate` and `time_gate` give the weights, for each channel."""

    def __init__(self, width: int) -> None:
        super().__init__()
        hidden = max(8, width // _REDUCTION)
        self.shared = nn.Sequential(
            nn.Conv1d(width, hidden, 1, bias=False), nn.BatchNorm1d(hidden), nn.SiLU()
        )
        self.pair_gate = nn.Sequential(nn.Conv1d(hidden, width, 1, bias=False), nn.Sigmoid())
        self.time_gate = nn.Sequential(nn.Conv1d(hidden, width, 1, bias=False), nn.Sigmoid())

    def forward(self, image: Tensor) -> Tensor:
        profiles = torch.cat([image.mean(dim=3), image.mean(dim=2)], dim=2)
        by_pair, by_time = self.shared(profiles).split(image.shape[2:], dim=2)
        pair_weights: Tensor = self.pair_gate(by_pair)
        time_weights: Tensor = self.time_gate(by_time)
        return image * pair_weights[..., None] * time_weights[:, :, None]


class _SqueezeExcitation(nn.Module):
    """Equations 10 to 12. `gate` gives each channel's weight."""

    def __init__(self, width: int) -> None:
        super().__init__()
        hidden = max(4, width // _REDUCTION)
        self.gate = nn.Sequential(
            nn.Linear(width, hidden, bias=False),
            nn.ReLU(),
            nn.Linear(hidden, width, bias=False),
            nn.Sigmoid(),
        )

    def forward(self, image: Tensor) -> Tensor:
        weights: Tensor = self.gate(image.mean(dim=(2, 3)))
        return image * weights[..., None, None]


def _projection(inputs: int, outputs: int, stride: int) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, kernel_size=1, stride=stride, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs))


class _Block(nn.Module):
    """Half the width goes through both attentions, whose outputs side by side restore it."""

    def __init__(self, settings: CprscaResnet, inputs: int, outputs: int, stride: int) -> None:
        super().__init__()
        half = outputs // 2
        self.narrow = _projection(inputs, half, stride)
        self.narrow.append(nn.Mish())

        self.multi_scale: nn.Module = nn.Identity()
        if settings.multi_scale != "none":
            self.multi_scale = _MultiScale(half, partitioned=settings.multi_scale == "partitioned")
        self.se: nn.Module = nn.Identity()
        if settings.se:
            self.se = _SqueezeExcitation(half)
        self.coordinate: nn.Module = nn.Identity()
        if settings.coordinate_attention:
            self.coordinate = _CoordinateAttention(half)
        self.shortcut: nn.Module = nn.Identity()
        if inputs != outputs or stride != 1:
            self.shortcut = _projection(inputs, outputs, stride)

    def forward(self, image: Tensor) -> Tensor:
        narrowed = self.multi_scale(self.narrow(image))
        shortcut: Tensor = self.shortcut(image)
        return shortcut + torch.cat([self.se(narrowed), self.coordinate(narrowed)], dim=1)


class _Resnet(nn.Module):
    def __init__(self, settings: CprscaResnet, classes: int) -> None:
        super().__init__()
        inputs = settings.stem_width
        stem_stride = settings.stem_stride
        self.stem = nn.Sequential(
            # The kernel grows with the stride, so that no sample is skipped.
            nn.Conv2d(
                1,
                inputs,
                kernel_size=(1, 2 * stem_stride + 1),
                stride=(1, stem_stride),
                padding=(0, stem_stride),
                bias=False,
            ),
            nn.BatchNorm2d(inputs),
            # ELU and a maximum commute, and this order leaves ELU half the work.
            nn.MaxPool2d(kernel_size=(1, 3), stride=(1, 2), padding=(0, 1)),
            nn.ELU(),
            nn.Dropout(settings.dropout),
        )
        self.blocks = nn.Sequential()
        for stage, (width, depth) in enumerate(zip(settings.widths, settings.depths, strict=True)):
            for index in range(depth):
                stride = 2 if stage > 0 and index == 0 else 1
                self.blocks.append(_Block(settings, inputs=inputs, outputs=width, stride=stride))
                inputs = width
        self.classifier = nn.Linear(inputs, classes)

    def forward(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        image = features[:, :, :, 0]  # (windows, 1, pairs, samples)
        maps = self.blocks(self.stem(image))
        pooled = maps.flatten(2).max(dim=2).values
        logits: Tensor = self.classifier(pooled)
        return logits
