"""CNN-FRTAM: Yassin R. A. et al. 2025, doi:10.46604/peti.2024.14819.

Four VGG stages read a scalogram, and attention over frequency, time and regions reads their map.
The paper's table joins three whole maps, which would put 1.2 billion weights in the next layer.
Its equations sum the temporal and the region branch to a vector each; they are followed here, and
the frequency branch is averaged over time. The paper has one channel, drawn in colour; here each
valid pair is an image of one plane.
"""

from typing import Literal, Self

import torch
from pydantic import Field, PositiveInt, model_validator
from torch import Tensor, nn

from eeg.features.settings import FeatureShape
from models.networks.attention import Attention, capture_calls
from models.networks.base import Network
from models.networks.per_pair import PairClassifier, check_images, image_shape


class CnnFrtam(Network):
    """The settings of CNN-FRTAM. Each attention can be switched off for an ablation."""

    name: Literal["cnn-frtam"] = "cnn-frtam"
    image_size: PositiveInt | None = 224  # None: as the transform gives it
    widths: tuple[PositiveInt, ...] = Field((64, 128, 256, 512), min_length=1)
    depths: tuple[PositiveInt, ...] = (2, 2, 3, 3)
    hidden_width: PositiveInt = 4096
    frequency_attention: bool = True
    temporal_attention: bool = True
    region_attention: bool = True

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if len(self.widths) != len(self.depths):
            raise ValueError(
                "widths and depths need one entry each for every stage, "
                f"got {len(self.widths)} and {len(self.depths)}"
            )
        if self.widths[-1] % 2:
            raise ValueError("the last of widths must be even, half for each direction of the GRU")
        return self

    @property
    def stride(self) -> int:
        """The rows and frames of the image behind one cell of the last map."""
        return int(2 ** len(self.widths))

    def check(self, shape: FeatureShape) -> None:
        check_images(self.name, shape, self.image_size, min_size=self.stride)

    def build(self, shape: FeatureShape, classes: int) -> nn.Module:
        rows, _ = image_shape(shape, self.image_size)
        encoder = _Encoder(self, rows // self.stride)
        return PairClassifier(
            encoder,
            width=self.hidden_width,
            shape=shape,
            image_size=self.image_size,
            classes=classes,
        )

    def attention(
        self, module: nn.Module, features: Tensor, channel_mask: Tensor, pair: int
    ) -> list[Attention]:
        assert isinstance(module, PairClassifier)
        rows = module.size[0] // self.stride
        grids = {"frequency": (-1, 1), "temporal": (1, -1), "region": (rows, -1)}
        branch_names = {}
        for name in grids:
            branch = getattr(module.encoder, name)
            if branch is not None:
                branch_names[branch.weights] = name

        one_pair = slice(pair, pair + 1)
        with capture_calls(branch_names) as calls:
            module(features[:, :, one_pair], channel_mask[:, one_pair])

        maps = []
        for call in calls:
            name = branch_names[call.module]
            weights = call.output.reshape(grids[name])
            maps.append(Attention(f"{name.title()} attention", weights, "power"))
        return maps


def _vgg_stages(widths: tuple[int, ...], depths: tuple[int, ...]) -> nn.Sequential:
    layers: list[nn.Module] = []
    inputs = 1
    for width, depth in zip(widths, depths, strict=True):
        for _ in range(depth):
            convolution = nn.Conv2d(inputs, width, 3, padding=1)
            # Nothing normalises, so torch's default would let the signal fade layer by layer.
            nn.init.kaiming_normal_(convolution.weight, nonlinearity="relu")
            layers += [convolution, nn.ReLU(inplace=True)]
            inputs = width
        # ReLU and a maximum commute, and this order leaves ReLU a quarter of the work.
        layers[-1:] = [nn.MaxPool2d(2), nn.ReLU()]
    return nn.Sequential(*layers)


class _FrequencyAttention(nn.Module):
    """Equations 22 to 24. `weights` gives (images, rows)."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.score = nn.Linear(width, 1, bias=False)
        self.weights = nn.Softmax(dim=1)

    def forward(self, maps: Tensor) -> Tensor:
        scores = self.score(maps.mean(dim=2)).squeeze(-1)
        weights: Tensor = self.weights(scores)
        # Scaled so that even attention changes nothing.
        return maps * (weights * maps.shape[1])[:, :, None, None]


class _TemporalAttention(nn.Module):
    """Equations 25 to 27. `weights` gives (images, frames)."""

    def __init__(self, width: int, rows: int) -> None:
        super().__init__()
        self.gru = nn.GRU(rows * width, width // 2, batch_first=True, bidirectional=True)
        self.score = nn.Linear(width, 1, bias=False)
        self.weights = nn.Softmax(dim=1)

    def forward(self, maps: Tensor) -> Tensor:
        states, _ = self.gru(maps.transpose(1, 2).flatten(2))
        scores = self.score(states).squeeze(-1)
        weights = self.weights(scores)
        return torch.sum(weights[:, :, None] * states, dim=1)


class _RegionAttention(nn.Module):
    """Equations 29 and 30, with a cell of the map as a region. `weights` gives (images, cells)."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.query = nn.Parameter(torch.randn(width))
        self.key = nn.Linear(width, width, bias=False)
        self.value = nn.Linear(width, width)
        self.weights = nn.Softmax(dim=1)

    def forward(self, maps: Tensor) -> Tensor:
        regions = maps.flatten(1, 2)
        scores = self.key(regions) @ self.query / len(self.query) ** 0.5
        weights = self.weights(scores)
        # The weights sum to one, so the projection may follow the sum and run once.
        summary: Tensor = self.value(torch.sum(weights[:, :, None] * regions, dim=1))
        return summary


class _Encoder(nn.Module):
    """Turns images into features. Each attention takes maps of (images, rows, frames, width)."""

    def __init__(self, settings: CnnFrtam, rows: int) -> None:
        super().__init__()
        width = settings.widths[-1]
        self.stages = _vgg_stages(settings.widths, settings.depths)
        self.frequency = _FrequencyAttention(width) if settings.frequency_attention else None
        self.temporal = _TemporalAttention(width, rows) if settings.temporal_attention else None
        self.region = _RegionAttention(width) if settings.region_attention else None
        # A vector for each row, and one for each of these two branches.
        vectors = rows + int(settings.temporal_attention) + int(settings.region_attention)
        self.hidden = nn.Linear(vectors * width, settings.hidden_width)

    def forward(self, images: Tensor) -> Tensor:
        # Channels last is much faster, and with one channel only `to` sets such strides.
        images = images.to(memory_format=torch.channels_last)
        maps = self.stages(images).permute(0, 2, 3, 1)
        weighted_maps = self.frequency(maps) if self.frequency else maps
        parts = [weighted_maps.mean(dim=2).flatten(1)]
        if self.temporal:
            parts.append(self.temporal(weighted_maps))
        if self.region:
            parts.append(self.region(maps))
        return torch.relu(self.hidden(torch.cat(parts, dim=1)))
