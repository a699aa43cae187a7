"""Matrix products for narrow layers, with the bias and the ReLU in the same compiled pass."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from eeg.arrays import Float32
from eeg.kernels.simd import (
    LANES,
    Vector,
    broadcast,
    compiled,
    inlined,
    load_at,
    maximum,
    store_at,
)

GROUP = 6  # rows that are multiplied together; their sums fill AVX2's registers


class CompiledLinear(nn.Module):
    """Runs convolutions of one pixel on the same input, each with a ReLU.

    It turns (..., inputs) into (convolutions, ..., outputs), with at least `LANES` outputs.
    """

    def __init__(self, convolutions: Sequence[nn.Conv2d]) -> None:
        super().__init__()
        weights = [layer.weight.numpy(force=True)[:, :, 0, 0] for layer in convolutions]
        self._weights = aligned(np.array([in_blocks(weight.T) for weight in weights]))
        self._biases = np.array([bias_of(layer) for layer in convolutions])

    def forward(self, values: Tensor) -> Tensor:
        rows = values.flatten(end_dim=-2).contiguous()
        count = len(rows)
        if count < GROUP:
            rows = nn.functional.pad(rows, (0, 0, 0, GROUP - count))
        layers, channels = self._biases.shape
        assert rows.shape[1] == self._weights.shape[2]  # the kernel checks no bounds
        outputs = torch.empty(layers, len(rows), channels)
        _apply_layers(rows.numpy(), self._weights, self._biases, outputs.numpy())
        return outputs[:, :count].view(layers, *values.shape[:-1], channels)


def bias_of(convolution: nn.Conv2d) -> Float32:
    """Return the bias of a convolution that has one."""
    assert convolution.bias is not None
    return convolution.bias.numpy(force=True)


def aligned(values: Float32) -> Float32:
    """Copy into torch's memory, which starts on a cache line, so that no vector straddles two."""
    return torch.tensor(values).contiguous().numpy()


def in_blocks(weights: Float32) -> Float32:
    """Cut (..., outputs) into (blocks, ..., LANES), as `lane_start` does."""
    outputs = weights.shape[-1]
    assert outputs >= LANES
    starts = np.minimum(np.arange(0, outputs, LANES), outputs - LANES)
    return np.array([weights[..., start : start + LANES] for start in starts])


@inlined
def lane_start(first: int, channels: int) -> int:
    """Move the last vector of `channels` back, over its neighbour, so that it does not overrun."""
    return min(first, channels - LANES)


@inlined
def multiply(values: Float32, row: int, weights: Float32, matrix: int) -> tuple[Vector, ...]:
    """Multiply `GROUP` rows of `values`, from `row` on, by one matrix of `weights`.

    `values` is (rows, depth), and `weights` is read as (matrices, depth, LANES).
    """
    depth = values.shape[1]
    s0 = s1 = s2 = s3 = s4 = s5 = broadcast(0.0)
    for index in range(depth):
        weight = load_at(weights, (matrix * depth + index) * LANES)
        s0 = s0 + weight * values[row, index]
        s1 = s1 + weight * values[row + 1, index]
        s2 = s2 + weight * values[row + 2, index]
        s3 = s3 + weight * values[row + 3, index]
        s4 = s4 + weight * values[row + 4, index]
        s5 = s5 + weight * values[row + 5, index]
    return s0, s1, s2, s3, s4, s5


@compiled
def _apply_layers(values: Float32, weights: Float32, biases: Float32, outputs: Float32) -> None:
    layers, rows, channels = outputs.shape
    blocks = weights.shape[1]
    for first in range(0, rows, GROUP):
        row = min(first, rows - GROUP)
        for layer in range(layers):
            for block in range(blocks):
                products = multiply(values, row, weights, layer * blocks + block)
                channel = lane_start(block * LANES, channels)
                bias = load_at(biases, layer * channels + channel)
                for place in range(GROUP):
                    offset = (layer * rows + row + place) * channels + channel
                    store_at(outputs, offset, maximum(products[place] + bias, 0))
