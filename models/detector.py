"""A network together with the standardisation of its input."""

from contextlib import nullcontext

import torch
from torch import Tensor, nn

from eeg.classes import BACKGROUND
from models.recipe import Recipe

_CARRYING_SHARE = 0.6  # of the highest probability that any pair gives by itself


class Detector(nn.Module):
    """Everything that training fits. Its state is a model folder's weights."""

    mean: Tensor
    spread: Tensor

    def __init__(self, recipe: Recipe) -> None:
        super().__init__()
        shape = recipe.features.shape
        self.register_buffer("mean", torch.zeros(len(shape.planes), 1, shape.rows, 1))
        self.register_buffer("spread", torch.ones(len(shape.planes), 1, shape.rows, 1))
        self.network = recipe.network.build(shape, recipe.classes)

    def forward(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        """As `Network.build` describes it, but from features that are not yet standardised."""
        logits: Tensor = self.network(self.standardised(features, channel_mask), channel_mask)
        return logits

    def standardised(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        mask = channel_mask.view(*channel_mask.shape[:2], -1)
        if channel_mask.ndim == 3:
            mask = mask.repeat_interleave(features.shape[-1] // mask.shape[-1], dim=-1)
        gain = mask[:, None, :, None] / self.spread
        return torch.addcmul(-self.mean * gain, features, gain)

    def predict(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        """Probabilities, (windows, classes). A window with no signal in any pair is background."""
        probability = self._logits(features, channel_mask).softmax(dim=1)
        background = torch.arange(probability.shape[1], device=channel_mask.device) == BACKGROUND
        return torch.where(channel_mask.any(dim=1, keepdim=True), probability, background)

    def predict_seconds(self, features: Tensor, channel_mask: Tensor) -> tuple[Tensor, Tensor]:
        """From a dense network: probabilities (windows, seconds, classes), and the carriers."""
        chances = self._logits(features, channel_mask).mean(dim=1).sigmoid()
        seizure, alone = chances[:, 0] * valid_seconds(channel_mask), chances[:, 1:]
        carrying = channel_mask & (alone >= _CARRYING_SHARE * alone.amax(dim=1, keepdim=True))
        bits = (
            carrying * 2 ** torch.arange(channel_mask.shape[1], device=channel_mask.device)[:, None]
        )
        return torch.stack([1 - seizure, seizure], dim=-1), bits.sum(dim=1)

    @torch.no_grad()
    def _logits(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        """In mixed precision on a GPU, unless float16 overflows."""
        with torch.autocast("cuda", torch.float16) if features.is_cuda else nullcontext():
            logits: Tensor = self(features.float(), channel_mask)
        if features.is_cuda and not logits.isfinite().all():
            logits = self(features.float(), channel_mask)
        return logits.float()


def valid_seconds(channel_mask: Tensor) -> Tensor:
    """(windows, seconds): those with a live pair within 2 s, so a brief dropout cuts no seizure."""
    return nn.functional.max_pool1d(channel_mask.any(dim=1).float(), 5, stride=1, padding=2) > 0
