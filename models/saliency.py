"""Looking into a trained network: its gradients, its learned features, and what it prefers.

Each function takes features as `Detector` does. A dense network is asked about one `second` of
its input, by default the middle one.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from eeg.classes import SEIZURE
from models.detector import Detector
from models.networks.attention import calls_to

_ASCENT_STEPS, _ASCENT_RATE = 80, 0.08
_SIZE_COST, _ROUGHNESS_COST = 4.0, 8.0  # in log odds, of mean squares in usual spreads


def seizure_odds(
    detector: Detector, features: Tensor, channel_mask: Tensor, second: int | None = None
) -> Tensor:
    """Log odds, (windows,)."""
    logits: Tensor = detector(features, channel_mask)
    if logits.ndim == 4:
        return logits[:, :, 0, _second_or_middle(second, channel_mask)].mean(dim=1)
    others = [label for label in range(logits.shape[1]) if label != SEIZURE]
    return logits[:, SEIZURE] - logits[:, others].logsumexp(dim=1)


def gradient_map(
    detector: Detector, features: Tensor, channel_mask: Tensor, second: int | None = None
) -> Tensor:
    """How far the log odds move with each value of one window, for a step of its row's spread."""
    features = features.clone().requires_grad_()
    (gradient,) = torch.autograd.grad(
        seizure_odds(detector, features, channel_mask, second).sum(), features
    )
    return (gradient * detector.spread).abs()[0]


@torch.no_grad()
def learned_features(
    detector: Detector, features: Tensor, channel_mask: Tensor, second: int | None = None
) -> tuple[Tensor, Tensor | None]:
    """The log odds, and what the last linear layer reads, (windows, width), if there is one."""
    layers = {n: part for n, part in detector.named_modules() if isinstance(part, nn.Linear)}
    named = [part for name, part in layers.items() if name.endswith(".classifier")]
    odds: list[Tensor] = []
    calls = calls_to(
        named or list(layers.values()),
        lambda: odds.append(seizure_odds(detector, features, channel_mask, second)),
    )
    read = [call.input for call in (calls if named else calls[-1:])]
    if channel_mask.ndim == 3:
        read = [values[:, 0, _second_or_middle(second, channel_mask)] for values in read]
    rows = [values.reshape(len(channel_mask), -1) for values in read]
    return odds[0], torch.cat(rows, dim=1) if rows else None


def preferred_inputs(
    detector: Detector, mean: Tensor, spread: Tensor, channel_mask: Tensor
) -> Tensor:
    """Activation maximisation: a window that is most a seizure, and one that is least.

    Both climb from the usual input `mean`, and are given as distances from it in units of `spread`.
    Size and roughness are penalised, or the result would be noise that only this network can read.
    """
    seeded = torch.Generator().manual_seed(0)
    offsets = (0.1 * torch.randn(2, *mean.shape, generator=seeded)).requires_grad_()
    optimiser, signs = torch.optim.Adam([offsets], _ASCENT_RATE), torch.tensor([1.0, -1.0])
    both, pairs = (
        channel_mask.expand(2, *channel_mask.shape),
        channel_mask.view(len(channel_mask), -1).any(dim=1),
    )
    for _ in range(_ASCENT_STEPS):
        odds, used = seizure_odds(detector, mean + spread * offsets, both), offsets[:, :, pairs]
        rough = sum(used.diff(dim=at).square().mean() for at in (-2, -1) if used.shape[at] > 1)
        doubt = functional.softplus(6 - signs * odds).mean()  # nothing is gained far past certainty
        loss = doubt + _SIZE_COST * used.square().mean() + _ROUGHNESS_COST * rough
        (offsets.grad,) = torch.autograd.grad(loss, offsets)
        optimiser.step()
    return offsets.detach() * pairs[:, None, None]


def _second_or_middle(second: int | None, channel_mask: Tensor) -> int:
    return channel_mask.shape[-1] // 2 if second is None else second
