"""Inspects a trained network: its gradients, its learned features, and its preferred inputs.

Each function takes features as `Detector` does. A dense network is asked about one `second` of
its input, by default the middle one.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from eeg.classes import SEIZURE
from models.detector import Detector
from models.networks.attention import capture_calls

# Activation maximisation. The penalties are in log odds, for a mean square of one spread.
_ASCENT_STEPS = 80
_ASCENT_LEARNING_RATE = 0.08
_SIZE_PENALTY = 4.0
_ROUGHNESS_PENALTY = 8.0
_CERTAIN_LOG_ODDS = 6  # little is gained beyond this


def seizure_odds(
    detector: Detector, features: Tensor, channel_mask: Tensor, second: int | None = None
) -> Tensor:
    """Return the log odds of a seizure, (windows,)."""
    logits: Tensor = detector(features, channel_mask)
    is_dense = logits.ndim == 4
    if is_dense:
        second = _second_or_middle(second, channel_mask)
        return logits[:, :, 0, second].mean(dim=1)
    other_classes = [label for label in range(logits.shape[1]) if label != SEIZURE]
    return logits[:, SEIZURE] - logits[:, other_classes].logsumexp(dim=1)


def gradient_map(
    detector: Detector, features: Tensor, channel_mask: Tensor, second: int | None = None
) -> Tensor:
    """Return how far the log odds move with each value of one window, per spread of its row."""
    features = features.clone().requires_grad_()
    log_odds = seizure_odds(detector, features, channel_mask, second)
    (gradient,) = torch.autograd.grad(log_odds.sum(), features)
    return (gradient * detector.spread).abs()[0]


@torch.no_grad()
def learned_features(
    detector: Detector, features: Tensor, channel_mask: Tensor, second: int | None = None
) -> tuple[Tensor, Tensor | None]:
    """Return the log odds, and the input of the classifier as (windows, width).

    The classifier is each linear layer named `classifier`, or else the last linear layer to run.
    A network without a linear layer gives None.
    """
    linear_layers = {
        name: module for name, module in detector.named_modules() if isinstance(module, nn.Linear)
    }
    classifiers = [layer for name, layer in linear_layers.items() if name.endswith(".classifier")]
    with capture_calls(classifiers or linear_layers.values()) as calls:
        log_odds = seizure_odds(detector, features, channel_mask, second)
    if not calls:
        return log_odds, None
    if not classifiers:
        calls = calls[-1:]

    inputs = [call.input for call in calls]
    is_dense = channel_mask.ndim == 3
    if is_dense:
        second = _second_or_middle(second, channel_mask)
        inputs = [values[:, 0, second] for values in inputs]
    rows = [values.reshape(len(channel_mask), -1) for values in inputs]
    return log_odds, torch.cat(rows, dim=1)


def preferred_inputs(
    detector: Detector, mean: Tensor, spread: Tensor, channel_mask: Tensor
) -> Tensor:
    """Find the window that is most a seizure and the one that is least, by gradient ascent.

    Both start from the usual input `mean`, and are given as offsets from it in units of `spread`.
    Size and roughness are penalised, or the result would be noise that only this network can read.
    """
    generator = torch.Generator().manual_seed(0)
    offsets = 0.1 * torch.randn(2, *mean.shape, generator=generator)
    offsets.requires_grad_()
    optimiser = torch.optim.Adam([offsets], lr=_ASCENT_LEARNING_RATE)
    directions = torch.tensor([1.0, -1.0])
    batch_mask = channel_mask.expand(2, *channel_mask.shape)
    valid_pairs = channel_mask.view(len(channel_mask), -1).any(dim=1)

    for _ in range(_ASCENT_STEPS):
        log_odds = seizure_odds(detector, mean + spread * offsets, batch_mask)
        valid_offsets = offsets[:, :, valid_pairs]
        roughness = _roughness(valid_offsets)
        shortfall = functional.softplus(_CERTAIN_LOG_ODDS - directions * log_odds).mean()
        size = valid_offsets.square().mean()
        loss = shortfall + _SIZE_PENALTY * size + _ROUGHNESS_PENALTY * roughness
        # Not `backward`, which would leave gradients on the detector's weights.
        (offsets.grad,) = torch.autograd.grad(loss, offsets)
        optimiser.step()
    return offsets.detach() * valid_pairs[:, None, None]


def _second_or_middle(second: int | None, channel_mask: Tensor) -> int:
    return channel_mask.shape[-1] // 2 if second is None else second


def _roughness(values: Tensor) -> Tensor | int:
    """Add the mean square differences between neighbouring rows and neighbouring frames."""
    axes = [axis for axis in (-2, -1) if values.shape[axis] > 1]
    return sum(values.diff(dim=axis).square().mean() for axis in axes)
