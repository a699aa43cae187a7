"""One image network shared by all the pairs of a window, so that any number of them will do."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.utils.checkpoint import checkpoint

from eeg.features.settings import FeatureShape

# A VGG keeps about 100 MB of activations for an image of 224 by 224, and a window has many images.
SLICE_PIXELS = 32 * 224 * 224


def image_shape(shape: FeatureShape, image_size: int | None) -> tuple[int, int]:
    """The rows and frames that the image network sees."""
    return (image_size, image_size) if image_size else (shape.rows, shape.frames)


def check_images(network: str, shape: FeatureShape, image_size: int | None, least: int) -> None:
    """Raise ValueError unless the features give scalograms of `least` by `least` or more."""
    if "power" not in shape.planes:
        raise ValueError(f"{network} reads power, which the transform does not give; use cwt")
    rows, frames = image_shape(shape, image_size)
    if min(rows, frames) < least:
        raise ValueError(
            f"{network} needs images of {least} by {least} or more, and would get "
            f"{rows} by {frames}; raise network.image_size"
        )


class PairClassifier(nn.Module):
    """Classifies by each feature's largest value over the live pairs, since a seizure may be focal.

    `encoder` turns (images, 1, rows, frames) into (images, width), none of it negative.
    """

    def __init__(
        self,
        encoder: nn.Module,
        width: int,
        shape: FeatureShape,
        image_size: int | None,
        classes: int,
    ) -> None:
        super().__init__()
        self.plane = shape.planes.index("power")
        self.size = image_shape(shape, image_size)
        self.encoder = encoder
        self.classifier = nn.Linear(width, classes)

    def forward(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        chosen = _worth_encoding(channel_mask)
        encoded = self._encode_in_slices(features[:, self.plane].flatten(0, 1)[chosen, None])
        by_pair = encoded.new_zeros(channel_mask.numel(), encoded.shape[1]).index_copy(
            0, chosen, encoded
        )
        pooled = (by_pair.unflatten(0, channel_mask.shape) * channel_mask[:, :, None]).amax(dim=1)
        logits: Tensor = self.classifier(pooled)
        return logits

    def _encode_in_slices(self, images: Tensor) -> Tensor:
        """Holds one slice's activations at a time, and recomputes them for the backward pass."""
        slices = math.ceil(len(images) * math.prod(self.size) / SLICE_PIXELS)
        slices = min(slices, len(images) // 2)  # a batch norm needs two images
        if slices <= 1:
            return self._encode(images)
        # Dealt out in turn, so that a batch norm sees many windows in each slice.
        order = torch.arange(len(images), device=images.device)
        turns = [order[first::slices] for first in range(slices)]
        parts = [checkpoint(self._encode, images[turn], use_reentrant=False) for turn in turns]
        return torch.cat(parts)[torch.cat(turns).argsort()]

    def _encode(self, images: Tensor) -> Tensor:
        if images.shape[2:] != self.size:
            images = functional.interpolate(images, self.size, mode="bilinear")
        encoded: Tensor = self.encoder(images)
        return encoded


def _worth_encoding(channel_mask: Tensor) -> Tensor:
    """Flat indices of the live pairs. A window with none gives its first, so no batch is empty."""
    if channel_mask.is_meta:  # it has no values, and a count of operations wants the full montage
        return torch.arange(channel_mask.numel(), device=channel_mask.device)
    wanted = channel_mask.clone()
    wanted[:, 0] |= ~channel_mask.any(dim=1)
    return wanted.flatten().nonzero().flatten()
