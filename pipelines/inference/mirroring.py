"""Giving a dense network context beyond the ends of a segment.

The signal would be mirrored there, so its features are, which saves computing them.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from eeg.features.windows import seconds_with_context
from models.recipe import Recipe
from pipelines.inference.chunks import Tile


class Padding(NamedTuple):
    """The seconds to mirror at each end of a tile's features."""

    before_s: int
    after_s: int


def padding_for(tile: Tile, recipe: Recipe) -> Padding:
    """Return the context that `tile` lacks, up to as much as the recipe's network mirrors."""
    if not recipe.features.dense:
        return Padding(0, 0)
    context_s = recipe.features.context_s
    recorded = seconds_with_context(tile.segment.duration_s, tile.windows, context_s)
    missing_before_s = context_s - (tile.windows.start - recorded.start)
    missing_after_s = context_s - (recorded.stop - tile.windows.stop)
    limit_s = recipe.network.mirrored_s or context_s
    return Padding(min(missing_before_s, limit_s), min(missing_after_s, limit_s))


def leading_context_s(tile: Tile, recipe: Recipe) -> int:
    """Count the seconds, mirrored and recorded, that precede `tile` in its padded features."""
    recorded_s = min(tile.windows.start, recipe.features.context_s)
    return padding_for(tile, recipe).before_s + recorded_s


def mirror_ends(values: Tensor, channel_mask: Tensor, padding: Padding) -> tuple[Tensor, Tensor]:
    """Pad features (..., frames) and their mask (..., seconds) with their own mirror images."""
    if not any(padding):
        return values, channel_mask
    frames_per_second = values.shape[-1] // channel_mask.shape[-1]
    return _mirror(values, padding, frames_per_second), _mirror(channel_mask, padding, 1)


def _mirror(values: Tensor, padding: Padding, per_second: int) -> Tensor:
    before = padding.before_s * per_second
    after = padding.after_s * per_second
    length = values.shape[-1]
    if max(before, after) > length:  # the images are mirrored in their turn, which is slower
        indices = torch.from_numpy(np.pad(np.arange(length), (before, after), "symmetric"))
        return values[..., indices.to(values.device)]
    head = values[..., :before].flip(-1)
    tail = values[..., length - after :].flip(-1)
    return torch.cat([head, values, tail], dim=-1)
