"""GAT + Transformer: Xu Z. et al. 2026, Front. Neurol. 16:1478718, doi:10.3389/fneur.2025.1478718.

Graph attention mixes the pairs that correlate in a window, and an encoder reads the result in
slices. The paper gives no widths, slice size or correlation threshold; 0.6 is where its table of
correlations starts to call them strong. It also has a slice span 1 s, which would leave a window
one token, so here a slice is all pairs by a few columns.
"""

import math
from typing import Literal, Self

import torch
from pydantic import Field, PositiveInt, model_validator
from torch import Tensor, nn
from torch.nn import functional

from eeg.features.settings import FeatureShape
from models.networks.attention import Attention, capture_calls
from models.networks.base import Network, require_raw_samples

_NEGATIVE_SLOPE = 0.2  # the paper gives no slope, and this one is usual in graph attention


class GatTransformer(Network):
    """The settings of GAT + Transformer. A part with 0 layers is left out."""

    name: Literal["gat-transformer"] = "gat-transformer"
    correlation_threshold: float = Field(0.6, ge=-1, le=1)
    gat_layers: int = Field(2, ge=0, le=12)
    gat_heads: PositiveInt = 8
    gat_width: PositiveInt = 128
    encoder_layers: int = Field(4, ge=0, le=12)
    encoder_heads: PositiveInt = 8
    encoder_width: PositiveInt = 128
    slice_columns: PositiveInt = 16
    dropout: float = Field(0.5, ge=0, lt=1)

    @model_validator(mode="after")
    def _check_layers(self) -> Self:
        if self.gat_layers == self.encoder_layers == 0:
            raise ValueError("gat_layers and encoder_layers cannot both be 0")
        if self.encoder_width % self.encoder_heads:
            raise ValueError(
                f"encoder_width must be a multiple of encoder_heads ({self.encoder_heads})"
            )
        return self

    def check(self, shape: FeatureShape) -> None:
        require_raw_samples(self.name, shape)

    def build(self, shape: FeatureShape, classes: int) -> nn.Module:
        return _GatTransformer(self, shape, classes)

    def attention(
        self, module: nn.Module, features: Tensor, channel_mask: Tensor, pair: int
    ) -> list[Attention]:
        layers = [part.attention for part in module.modules() if isinstance(part, _GraphAttention)]
        with capture_calls(layers) as calls:
            module(features, channel_mask)
        maps = []
        for number, call in enumerate(calls, start=1):
            mean_of_heads = call.output[0].mean(dim=0)
            maps.append(Attention(f"Layer {number}", mean_of_heads, "graph"))
        return maps


class _CorrelationGraph(nn.Module):
    """Joins the valid pairs whose correlation reaches a threshold, as (windows, pairs, pairs).

    The sign counts: neighbours are averaged, and two pairs in opposite phase would cancel.
    """

    def __init__(self, threshold: float) -> None:
        super().__init__()
        self.threshold = threshold

    def forward(self, signal: Tensor, channel_mask: Tensor) -> Tensor:
        centred = signal - signal.mean(dim=2, keepdim=True)
        unit = functional.normalize(centred, dim=2)
        # Autocast would run a matrix product in half precision, and so move edges.
        correlation = (unit[:, :, None] * unit[:, None]).sum(dim=3).clamp(min=-1)
        both_valid = channel_mask[:, :, None] & channel_mask[:, None]
        edges = (correlation >= self.threshold) & both_valid
        # Each node is its own neighbour, so that no softmax is over nothing.
        self_loops = torch.eye(channel_mask.shape[1], dtype=torch.bool, device=channel_mask.device)
        return edges | self_loops


class _GraphAttention(nn.Module):
    """Equations 3 to 6. `attention` gives the weights, (windows, heads, node, neighbour)."""

    def __init__(self, inputs: int, width: int, heads: int) -> None:
        super().__init__()
        self.project = nn.Linear(inputs, heads * width, bias=False)
        # The encoder reads the output as a time series, so each head starts as a resampling.
        # A random start would scramble time, and no two slices would then mean the same.
        resampling = functional.adaptive_avg_pool1d(torch.eye(inputs), width).T
        with torch.no_grad():
            self.project.weight.copy_(resampling.repeat(heads, 1))
        # The paper's vector a, in its halves for the node and for the neighbour.
        self.score = nn.Parameter(torch.randn(heads, width, 2) / (2 * width) ** 0.5)
        self.attention = nn.Softmax(dim=3)

    def forward(self, nodes: Tensor, edges: Tensor) -> Tensor:
        heads, width, _ = self.score.shape
        projected = self.project(nodes).unflatten(2, (heads, width)).transpose(1, 2)
        node_score, neighbour_score = (projected @ self.score).unbind(dim=3)
        scores = node_score[..., None] + neighbour_score[:, :, None]
        scores = functional.leaky_relu(scores, _NEGATIVE_SLOPE)
        weights = self.attention(scores.masked_fill(~edges[:, None], -torch.inf))
        return functional.elu((weights @ projected).mean(dim=1))


class _Gat(nn.Module):
    """Maps (windows, pairs, samples) to (windows, pairs, gat_width). A masked pair stays zero."""

    def __init__(self, settings: GatTransformer, samples: int) -> None:
        super().__init__()
        width = settings.gat_width
        self.graph = _CorrelationGraph(settings.correlation_threshold)
        self.layers = nn.ModuleList()
        for index in range(settings.gat_layers):
            inputs = samples if index == 0 else width
            self.layers.append(_GraphAttention(inputs, width, settings.gat_heads))
        self.dropout = nn.Dropout(settings.dropout)

    def forward(self, signal: Tensor, channel_mask: Tensor) -> Tensor:
        edges = self.graph(signal, channel_mask)
        nodes = signal
        for layer in self.layers:
            nodes = self.dropout(layer(nodes, edges))
        return nodes


class _EncoderLayer(nn.Module):
    """Equations 8 and 9. Unlike in torch's own layer, `attention` gives its weights too."""

    def __init__(self, width: int, heads: int, dropout: float) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(width)
        self.attention = nn.MultiheadAttention(width, heads, batch_first=True)
        self.mlp = nn.Sequential(
            nn.LayerNorm(width), nn.Linear(width, 4 * width), nn.GELU(), nn.Linear(4 * width, width)
        )
        self.dropout = nn.Dropout(dropout)

    def forward(self, tokens: Tensor) -> Tensor:
        normed = self.norm(tokens)
        attended, _ = self.attention(normed, normed, normed)
        tokens = tokens + self.dropout(attended)
        return torch.add(tokens, self.dropout(self.mlp(tokens)))


def _sinusoids(tokens: int, width: int) -> Tensor:
    """Encode positions, (tokens, width), as sines in the even columns and cosines in the odd."""
    frequencies = torch.pow(1e-4, torch.arange(0, width, 2) / width)
    angles = torch.outer(torch.arange(tokens), frequencies)
    interleaved = torch.stack([angles.sin(), angles.cos()], dim=2).flatten(1)
    return interleaved[:, :width].contiguous()


class _Encoder(nn.Module):
    """Maps (windows, pairs, columns) to the class token. A short last slice is filled with 0."""

    position: Tensor

    def __init__(self, settings: GatTransformer, pairs: int, columns: int) -> None:
        super().__init__()
        width = settings.encoder_width
        self.slice_columns = settings.slice_columns
        slice_count = math.ceil(columns / self.slice_columns)
        self.padding = slice_count * self.slice_columns - columns
        self.embed = nn.Linear(pairs * self.slice_columns, width)
        self.class_token = nn.Parameter(torch.zeros(1, 1, width))
        self.register_buffer("position", _sinusoids(1 + slice_count, width))
        self.layers = nn.Sequential()
        for _ in range(settings.encoder_layers):
            self.layers.append(_EncoderLayer(width, settings.encoder_heads, settings.dropout))

    def forward(self, nodes: Tensor) -> Tensor:
        padded = functional.pad(nodes, (0, self.padding))
        slices = padded.unflatten(2, (-1, self.slice_columns))
        embedded = self.embed(slices.transpose(1, 2).flatten(2))
        class_token = self.class_token.expand(len(nodes), -1, -1)
        tokens = torch.cat([class_token, embedded], dim=1)
        encoded: Tensor = self.layers(tokens + self.position)
        return encoded[:, 0]


class _GatTransformer(nn.Module):
    def __init__(self, settings: GatTransformer, shape: FeatureShape, classes: int) -> None:
        super().__init__()
        pairs = len(shape.pairs)
        columns = settings.gat_width if settings.gat_layers else shape.frames
        self.gat = _Gat(settings, shape.frames) if settings.gat_layers else None
        self.readout: nn.Module
        if settings.encoder_layers:
            self.readout = _Encoder(settings, pairs, columns)
            readout_width = settings.encoder_width
        else:
            self.readout = nn.Flatten()
            readout_width = pairs * columns
        self.classifier = nn.Linear(readout_width, classes)

    def forward(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        signal = features[:, 0, :, 0]
        nodes = signal if self.gat is None else self.gat(signal, channel_mask)
        logits: Tensor = self.classifier(self.readout(nodes))
        return logits
