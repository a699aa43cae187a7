"""CNN-ViT: Wang Z. et al. 2025, Brain Sciences 15:509, doi:10.3390/brainsci15050509.

A CNN reads the phase and a vision transformer reads the power. The paper gives no widths, so
they are chosen to meet its 249.8k parameters and its 50.1k for each further ViT layer. It joins
the branches along channels, although their maps differ in size; here each is pooled to the same
grid first, and the class token goes to the classifier beside them.
"""

from typing import Literal, Self

import torch
from pydantic import Field, PositiveInt, model_validator
from torch import Tensor, nn

from eeg.features.settings import FeatureShape
from models.networks.attention import Attention, capture_calls
from models.networks.base import Network

_PATCH = 8  # rows and frames behind one token of the ViT
_CELL = 16  # rows and frames behind one value that reaches the classifier


class CnnVit(Network):
    """The settings of CNN-ViT. Either branch can read either plane, or be left out."""

    name: Literal["cnn-vit"] = "cnn-vit"
    cnn_input: Literal["phase", "power", "none"] = "phase"
    vit_input: Literal["power", "phase", "none"] = "power"
    cnn_widths: tuple[PositiveInt, PositiveInt, PositiveInt] = (32, 64, 144)
    shortcut_width: PositiveInt = 32
    dropout: float = Field(0.2, ge=0, lt=1)
    vit_width: PositiveInt = 64
    vit_layers: int = Field(1, ge=1, le=12)
    vit_heads: PositiveInt = 4

    @model_validator(mode="after")
    def _check_branches(self) -> Self:
        if self.cnn_input == self.vit_input == "none":
            raise ValueError("cnn_input and vit_input cannot both be none")
        if self.vit_width % self.vit_heads:
            raise ValueError(f"vit_width must be a multiple of vit_heads ({self.vit_heads})")
        return self

    def check(self, shape: FeatureShape) -> None:
        for plane in (self.cnn_input, self.vit_input):
            if plane != "none" and plane not in shape.planes:
                raise ValueError(
                    f"cnn-vit reads {plane}, which the transform does not give; "
                    "change features.transform, or network.cnn_input and network.vit_input"
                )
        if min(shape.rows, shape.frames) < _CELL:
            raise ValueError(
                f"cnn-vit needs {_CELL} rows and frames or more, and the transform gives "
                f"{shape.rows} by {shape.frames}; raise its rows or lower its pool"
            )

    def build(self, shape: FeatureShape, classes: int) -> nn.Module:
        return Branches(self, shape, classes)

    def attention(
        self, module: nn.Module, features: Tensor, channel_mask: Tensor, pair: int
    ) -> list[Attention]:
        if self.vit_input == "none":
            return []
        (vit,) = (part for part in module.modules() if isinstance(part, _Vit))
        with capture_calls(vit.encoder) as calls:
            module(features, channel_mask)

        maps = []
        for number, call in enumerate(calls, start=1):
            # torch's encoder layer does not return its weights, so its attention is run again.
            self_attention = call.module.get_submodule("self_attn")
            _, weights = self_attention(call.input, call.input, call.input)
            to_patches = weights[0, :, 1:].unflatten(1, vit.grid)
            from_class_token = to_patches[0]
            from_patches = to_patches[1:].mean(dim=0)
            title = f"Layer {number}"
            maps += [
                Attention(f"{title}, from the class token", from_class_token, self.vit_input),
                Attention(f"{title}, from all patches", from_patches, self.vit_input),
            ]
        return maps


def _cell_count(shape: FeatureShape) -> int:
    return (shape.rows // _CELL) * (shape.frames // _CELL)


def _pooled_block(inputs: int, outputs: int) -> list[nn.Module]:
    convolution = nn.Conv2d(inputs, outputs, 3, padding=1)
    # ReLU and a maximum commute, and this order leaves ReLU a quarter of the work.
    return [convolution, nn.BatchNorm2d(outputs), nn.MaxPool2d(2), nn.ReLU()]


class Cnn(nn.Module):
    """The convolutional branch: three layers, and a shortcut of one."""

    def __init__(self, settings: CnnVit, shape: FeatureShape) -> None:
        super().__init__()
        first, second, third = settings.cnn_widths
        self.deep = nn.Sequential(
            *_pooled_block(len(shape.pairs), first),
            *_pooled_block(first, second),
            nn.Dropout(settings.dropout),
            nn.Conv2d(second, third, 3, padding=1),
            nn.ReLU(),
        )
        self.shortcut = nn.Sequential(
            nn.Conv2d(len(shape.pairs), settings.shortcut_width, 3, padding=1), nn.MaxPool2d(4)
        )
        self.output_width = (third + settings.shortcut_width) * _cell_count(shape)

    def forward(self, image: Tensor) -> Tensor:
        image = image.contiguous(memory_format=torch.channels_last)
        joined = torch.cat([self.deep(image), self.shortcut(image)], dim=1)
        return nn.functional.max_pool2d(joined, 4).flatten(1)


class _Vit(nn.Module):
    def __init__(self, settings: CnnVit, shape: FeatureShape) -> None:
        super().__init__()
        width = settings.vit_width
        self.grid = (shape.rows // _PATCH, shape.frames // _PATCH)
        self.embed = nn.Conv2d(len(shape.pairs), width, _PATCH, stride=_PATCH)
        self.class_token = nn.Parameter(torch.zeros(1, 1, width))
        token_count = 1 + self.grid[0] * self.grid[1]
        self.position = nn.Parameter(0.02 * torch.randn(1, token_count, width))
        self.encoder = nn.Sequential()
        for _ in range(settings.vit_layers):
            layer = nn.TransformerEncoderLayer(
                d_model=width,
                nhead=settings.vit_heads,
                dim_feedforward=4 * width,
                dropout=0.0,
                activation="gelu",
                batch_first=True,
            )
            self.encoder.append(layer)
        self.output_width = width * (_cell_count(shape) + 1)

    def forward(self, image: Tensor) -> Tensor:
        patches = self.embed(image).flatten(2).transpose(1, 2)
        class_token = self.class_token.expand(len(image), -1, -1)
        tokens = torch.cat([class_token, patches], dim=1)
        tokens = self.encoder(tokens + self.position)
        grid = tokens[:, 1:].transpose(1, 2).unflatten(2, self.grid)
        pooled = nn.functional.max_pool2d(grid, _CELL // _PATCH).flatten(1)
        return torch.cat([tokens[:, 0], pooled], dim=1)


class Branches(nn.Module):
    """Runs each branch on its plane, and classifies their joined outputs."""

    def __init__(self, settings: CnnVit, shape: FeatureShape, classes: int) -> None:
        super().__init__()
        self.planes: list[int] = []
        branches: list[Cnn | _Vit] = []
        if settings.cnn_input != "none":
            self.planes.append(shape.planes.index(settings.cnn_input))
            branches.append(Cnn(settings, shape))
        if settings.vit_input != "none":
            self.planes.append(shape.planes.index(settings.vit_input))
            branches.append(_Vit(settings, shape))
        self.branches = nn.ModuleList(branches)
        joined_width = sum(branch.output_width for branch in branches)
        self.classifier = nn.Linear(joined_width, classes)

    def forward(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        parts = [
            branch(features[:, plane])
            for plane, branch in zip(self.planes, self.branches, strict=True)
        ]
        logits: Tensor = self.classifier(torch.cat(parts, dim=1).relu())
        return logits
