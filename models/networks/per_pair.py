"""One image network shared by all the pairs of a window, so that any number of them will do."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.utils.checkpoint import checkpoint

from eeg.features.settings import FeatureShape
from models.networks.base import require_power

# A VGG keeps about 100 MB of activations for an image of 224 by 224, and a window has many images.
SLICE_PIXELS = 32 * 224 * 224


def image_shape(shape: FeatureShape, image_size: int | None) -> tuple[int, int]:
    """Return the rows and frames that the image network sees."""
    return (image_size, image_size) if image_size else (shape.rows, shape.frames)


def check_images(network: str, shape: FeatureShape, image_size: int | None, min_size: int) -> None:
    """Raise ValueError unless the features give scalograms of `min_size` by `min_size` or more."""
    require_power(network, shape)
    rows, frames = image_shape(shape, image_size)
    if min(rows, frames) < min_size:
        raise ValueError(
            f"{network} needs images of {min_size} by {min_size} or more, and would get "
            f"{rows} by {frames}; raise network.image_size"
        )


class PairClassifier(nn.Module):
    """Classifies by each feature's largest value over the valid pairs, as a seizure may be focal.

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
        indices = _pairs_to_encode(channel_mask)
        images = features[:, self.plane].flatten(0, 1)[indices, None]
        encoded = self._encode_in_slices(images)
        by_pair = encoded.new_zeros(channel_mask.numel(), encoded.shape[1])
        by_pair = by_pair.index_copy(0, indices, encoded).unflatten(0, channel_mask.shape)
        pooled = (by_pair * channel_mask[:, :, None]).amax(dim=1)
        logits: Tensor = self.classifier(pooled)
        return logits

    def _encode_in_slices(self, images: Tensor) -> Tensor:
        """Hold one slice's activations at a time, and recompute them for the backward pass."""
        slice_count = math.ceil(len(images) * math.prod(self.size) / SLICE_PIXELS)
        slice_count = min(slice_count, len(images) // 2)  # a batch norm needs two images
        if slice_count <= 1:
            return self._encode(images)
        # The slices are interleaved, so that a batch norm sees many windows in each.
        indices = torch.arange(len(images), device=images.device)
        slices = [indices[first::slice_count] for first in range(slice_count)]
        encoded = [checkpoint(self._encode, images[part], use_reentrant=False) for part in slices]
        original_order = torch.cat(slices).argsort()
        return torch.cat(encoded)[original_order]

    def _encode(self, images: Tensor) -> Tensor:
        if images.shape[2:] != self.size:
            images = functional.interpolate(images, self.size, mode="bilinear")
        encoded: Tensor = self.encoder(images)
        return encoded


def _pairs_to_encode(channel_mask: Tensor) -> Tensor:
    """Return the flat indices of the valid pairs.

    A window with none gives its first pair, so that no batch is empty.
    """
    if channel_mask.is_meta:  # it has no values, and a count of operations wants the full montage
        return torch.arange(channel_mask.numel(), device=channel_mask.device)
    wanted = channel_mask.clone()
    wanted[:, 0] |= ~channel_mask.any(dim=1)
    return wanted.flatten().nonzero().flatten()
