"""A convolution with its ReLU, and its pooling or residual sum, in one compiled pass.

Along time it uses Winograd's F(4, 3): Lavin A. and Gray S. 2016, doi:10.1109/CVPR.2016.435. A
strip of four outputs takes six products for each input channel, where torch takes twelve.
"""

from functools import lru_cache

import numpy as np
import torch
from torch import Tensor, nn

from eeg.arrays import Float32, Int64
from eeg.kernels.simd import LANES, broadcast, compiled, inlined, load_at, maximum, store_at
from models.compiled.linear import GROUP, aligned, bias_of, in_blocks, lane_start, multiply

_STRIP = 4  # neighbouring outputs that are computed together
_TERMS = 6  # the inputs behind a strip, and the products that give it
_NOWHERE = -1  # in place of a pixel: it is read as zero, and not written

# The paper's matrix G, from three taps to six terms.
_TAPS_TO_TERMS = (
    np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]]) / 24
)


class CompiledConvolution(nn.Module):
    """Runs a convolution that keeps the size and is three columns wide, and then a ReLU.

    After that it adds its input if `residual`, or else takes the maximum of each `pool` by `pool`
    outputs. Tensors are (images, rows, columns, channels), with at least `LANES` channels.
    """

    def __init__(self, convolution: nn.Conv2d, *, pool: int = 1, residual: bool = False) -> None:
        super().__init__()
        self._pool = pool
        self._residual = residual
        self._dilation = convolution.dilation[1]
        self._reflect = convolution.padding_mode == "reflect"
        self._bias = bias_of(convolution)
        taps = convolution.weight.numpy(force=True)
        terms = np.einsum("tk,oirk->trio", _TAPS_TO_TERMS, taps).astype(np.float32)
        # (blocks, terms, kernel rows, inputs, LANES)
        self._weights = aligned(in_blocks(terms))

    def forward(self, images: Tensor) -> Tensor:
        count, rows, columns, channels = images.shape
        assert channels == self._weights.shape[3] >= LANES  # the kernel checks no bounds
        shape = (count, rows // self._pool, columns // self._pool, len(self._bias))
        # Starting from zero, a running maximum is both the ReLU and the pooling.
        outputs = torch.empty(shape) if self._residual else torch.zeros(shape)
        kernel_rows = self._weights.shape[2]
        sources, targets = _plan_strips(
            rows, columns, kernel_rows, self._dilation, self._reflect, self._pool
        )
        _convolve(
            images.contiguous().numpy(),
            sources,
            self._weights,
            self._bias,
            self._residual,
            targets,
            outputs.numpy(),
            torch.empty(_TERMS * GROUP, kernel_rows * channels).numpy(),
            torch.empty(_TERMS * GROUP, LANES).numpy(),
        )
        return outputs


@lru_cache(maxsize=32)
def _plan_strips(
    rows: int, columns: int, kernel_rows: int, dilation: int, reflect: bool, pool: int
) -> tuple[Int64, Int64]:
    """Return the pixels of an image that each strip reads, and the pooled ones that it writes.

    They are (groups, GROUP, kernel_rows, _TERMS) and (groups, GROUP, _STRIP).
    """
    pooled_columns = columns // pool
    starts_strip = np.arange(pooled_columns * pool) // dilation % _STRIP == 0
    column = np.flatnonzero(starts_strip)[:, None] + dilation * np.arange(-1, _TERMS - 1)
    row = np.arange(rows // pool * pool)[:, None, None]

    pooled_column = column[:, 1:-1] // pool
    targets = row // pool * pooled_columns + pooled_column
    targets = np.where(pooled_column < pooled_columns, targets, _NOWHERE)

    if reflect:
        column = np.minimum(np.abs(column), 2 * (columns - 1) - column)
    source_column = column[:, None]
    source_row = (row + np.arange(kernel_rows) - kernel_rows // 2)[..., None]
    in_columns = (source_column >= 0) & (source_column < columns)
    in_rows = (source_row >= 0) & (source_row < rows)
    sources = np.where(in_rows & in_columns, source_row * columns + source_column, _NOWHERE)
    return _in_groups(sources), _in_groups(targets)


def _in_groups(by_row: Int64) -> Int64:
    """Turn (rows, strips, ...) into (groups, GROUP, ...)."""
    shape = by_row.shape[2:]
    strips = by_row.reshape(-1, *shape)
    spare = np.full((-len(strips) % GROUP, *shape), _NOWHERE)
    return np.concatenate([strips, spare]).reshape(-1, GROUP, *shape)


@compiled
def _convolve(
    images: Float32,
    sources: Int64,
    weights: Float32,
    bias: Float32,
    residual: bool,
    targets: Int64,
    outputs: Float32,
    terms: Float32,
    sums: Float32,
) -> None:
    """Work through the strips a group at a time. `terms` and `sums` are space to work in."""
    for index in range(len(images)):
        image = images[index]
        output = outputs[index]
        for group in range(len(sources)):
            _transform_inputs(image, sources[group], terms)
            for block in range(len(weights)):
                for term in range(_TERMS):
                    products = multiply(terms, term * GROUP, weights, block * _TERMS + term)
                    for strip in range(GROUP):
                        store_at(sums, (term * GROUP + strip) * LANES, products[strip])
                channel = lane_start(block * LANES, len(bias))
                _write_outputs(sums, bias, channel, residual, image, targets[group], output)


@inlined
def _transform_inputs(image: Float32, sources: Int64, terms: Float32) -> None:
    """Fill `terms` for a group of strips, by the paper's matrix B."""
    channels = image.shape[-1]
    kernel_rows = sources.shape[1]
    step = GROUP * kernel_rows * channels
    zero = broadcast(0.0)
    for strip in range(GROUP):
        for row in range(kernel_rows):
            p0, p1, p2 = sources[strip, row, 0], sources[strip, row, 1], sources[strip, row, 2]
            p3, p4, p5 = sources[strip, row, 3], sources[strip, row, 4], sources[strip, row, 5]
            for first in range(0, channels, LANES):
                channel = lane_start(first, channels)
                x0 = zero if p0 == _NOWHERE else load_at(image, p0 * channels + channel)
                x1 = zero if p1 == _NOWHERE else load_at(image, p1 * channels + channel)
                x2 = zero if p2 == _NOWHERE else load_at(image, p2 * channels + channel)
                x3 = zero if p3 == _NOWHERE else load_at(image, p3 * channels + channel)
                x4 = zero if p4 == _NOWHERE else load_at(image, p4 * channels + channel)
                x5 = zero if p5 == _NOWHERE else load_at(image, p5 * channels + channel)
                offset = (strip * kernel_rows + row) * channels + channel
                store_at(terms, offset, 4 * (x0 - x2) + (x4 - x2))
                store_at(terms, offset + step, (x4 - 4 * x2) + (x3 - 4 * x1))
                store_at(terms, offset + 2 * step, (x4 - 4 * x2) - (x3 - 4 * x1))
                store_at(terms, offset + 3 * step, (x4 - x2) + 2 * (x3 - x1))
                store_at(terms, offset + 4 * step, (x4 - x2) - 2 * (x3 - x1))
                store_at(terms, offset + 5 * step, (x5 - x3) - 4 * (x3 - x1))


@inlined
def _write_outputs(
    sums: Float32,
    bias: Float32,
    channel: int,
    residual: bool,
    image: Float32,
    targets: Int64,
    output: Float32,
) -> None:
    """Finish `LANES` channels of a group of strips, by the paper's matrix A."""
    shift = load_at(bias, channel)
    step = GROUP * LANES
    for strip in range(GROUP):
        m0 = load_at(sums, strip * LANES)
        m1 = load_at(sums, strip * LANES + step) + shift  # every output takes this term once
        m2 = load_at(sums, strip * LANES + 2 * step)
        m3 = load_at(sums, strip * LANES + 3 * step)
        m4 = load_at(sums, strip * LANES + 4 * step)
        m5 = load_at(sums, strip * LANES + 5 * step)
        values = (
            (m1 + m2) + (m3 + m4) + m0,
            (m1 - m2) + 2 * (m3 - m4),
            (m1 + m2) + 4 * (m3 + m4),
            (m1 - m2) + 8 * (m3 - m4) + m5,
        )
        for place in range(_STRIP):
            if targets[strip, place] == _NOWHERE:
                continue
            offset = targets[strip, place] * len(bias) + channel
            if residual:
                result = load_at(image, offset) + maximum(values[place], 0)
            else:
                result = maximum(values[place], load_at(output, offset))
            store_at(output, offset, result)
