"""A network together with the standardisation of its input."""

from contextlib import nullcontext

import torch
from torch import Tensor, nn
from torch.nn import functional

from eeg.classes import BACKGROUND
from models.recipe import Recipe

# A pair is involved in a second if its own probability is this share of the highest pair's.
_INVOLVED_SHARE = 0.6


class Predictor(nn.Module):
    """Gives probabilities from its `forward`, which turns features and their mask into logits."""

    def predict(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        """Return probabilities, (windows, classes). A window with no valid pair is background."""
        probability = self._logits(features, channel_mask).softmax(dim=1)
        classes = torch.arange(probability.shape[1], device=channel_mask.device)
        has_signal = channel_mask.any(dim=1, keepdim=True)
        return torch.where(has_signal, probability, classes == BACKGROUND)

    def predict_seconds(self, features: Tensor, channel_mask: Tensor) -> tuple[Tensor, Tensor]:
        """Return a dense network's probabilities, and the pairs involved in each second.

        The probabilities are (windows, seconds, classes). The pairs are (windows, seconds), as an
        integer with a bit for each pair.
        """
        mean_logits = self._logits(features, channel_mask).mean(dim=1)  # over the members
        probabilities = mean_logits.sigmoid()
        seizure = probabilities[:, 0] * valid_seconds(channel_mask)
        by_class = torch.stack([1 - seizure, seizure], dim=-1)
        return by_class, _involved_pair_bits(probabilities[:, 1:], channel_mask)

    @torch.no_grad()
    def _logits(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        """Run in mixed precision on a GPU, and again in float32 if float16 overflows."""
        precision = torch.autocast("cuda", torch.float16) if features.is_cuda else nullcontext()
        with precision:
            logits: Tensor = self(features, channel_mask)
        if features.is_cuda and not logits.isfinite().all():
            logits = self(features, channel_mask)
        return logits.float()


class Detector(Predictor):
    """Standardises features and runs the network. Its state is a model folder's weights."""

    mean: Tensor
    spread: Tensor  # the standard deviation

    def __init__(self, recipe: Recipe) -> None:
        super().__init__()
        shape = recipe.features.shape
        self.register_buffer("mean", torch.zeros(len(shape.planes), 1, shape.rows, 1))
        self.register_buffer("spread", torch.ones(len(shape.planes), 1, shape.rows, 1))
        self.network = recipe.network.build(shape, recipe.classes)

    def forward(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        """Return logits for features that are not yet standardised. See `Network.build`."""
        standardised = self.standardised(features.to(self.mean.dtype), channel_mask)
        # By position, since a user's own network may give its arguments any names.
        logits: Tensor = self.network(standardised, channel_mask)
        return logits

    def standardised(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        """Return the features scaled by plane and row, with zeros where they are masked."""
        windows, pairs = channel_mask.shape[:2]
        mask = channel_mask.view(windows, pairs, -1)
        if channel_mask.ndim == 3:
            frames_per_second = features.shape[-1] // mask.shape[-1]
            mask = mask.repeat_interleave(frames_per_second, dim=-1)
        gain = mask[:, None, :, None] / self.spread
        return torch.addcmul(-self.mean * gain, features, gain)


def valid_seconds(channel_mask: Tensor) -> Tensor:
    """Mark the seconds, (windows, seconds), that have a valid pair within 2 s.

    The tolerance keeps a brief dropout from cutting a seizure in two.
    """
    has_signal = channel_mask.any(dim=1).float()
    return functional.max_pool1d(has_signal, kernel_size=5, stride=1, padding=2) > 0


def _involved_pair_bits(pair_probability: Tensor, channel_mask: Tensor) -> Tensor:
    """Reduce (windows, pairs, seconds) to (windows, seconds), with a bit for each involved pair."""
    highest = pair_probability.amax(dim=1, keepdim=True)
    involved = channel_mask & (pair_probability >= _INVOLVED_SHARE * highest)
    pair_bits = 2 ** torch.arange(channel_mask.shape[1], device=channel_mask.device)
    return (involved * pair_bits[:, None]).sum(dim=1)
