"""Fitting the layers after the pooling over pairs. The encoder and all batch norms stay frozen."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

from eeg.events import log_odds
from models.adaptation.examples import Example, Kind, ensemble_of
from models.detector import Detector

_LEARNING_RATE = 1e-3
_MIN_STEPS = 40
_MAX_STEPS = 300
_WINDOWS_PER_STEP: dict[Kind, int] = {
    "rejected": 6,
    "confirmed": 2,
    "background": 2,
    "simulated": 12,
}
_WEIGHTS: dict[Kind, float] = {"rejected": 1, "confirmed": 1, "background": 0.3, "simulated": 4}

# In log odds.
_REJECTED_MARGIN = 0.5  # how far below the threshold a rejected second is wanted
_CONFIRMED_MARGIN = 1.0  # how far above it a confirmed one is wanted, at least
_NEAR_THRESHOLD = 2.0


@dataclass(frozen=True)
class _Windows:
    """The examples of one kind, stacked."""

    pooled: Tensor  # (windows, members, seconds, width)
    marked: Tensor  # (windows, seconds)
    starting_logits: Tensor  # (windows, seconds), less the threshold's


def fit(start: Detector, examples: Sequence[Example], threshold: float) -> Detector:
    """Return an adapted copy of `start`. It draws from torch's generator."""
    detector = copy.deepcopy(start).eval()
    network = ensemble_of(detector)
    threshold_logit = log_odds(threshold)
    by_kind = {}
    for kind in _WINDOWS_PER_STEP:
        if own := [example for example in examples if example.kind == kind]:
            by_kind[kind] = _stack(start, own, threshold_logit)

    decided = sum(example.kind in ("rejected", "confirmed") for example in examples)
    steps = min(_MAX_STEPS, _MIN_STEPS + decided)
    # The encoder gets no gradient, so the optimiser leaves it alone.
    optimiser = torch.optim.Adam(network.parameters(), _LEARNING_RATE)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0.05, steps)
    for _ in range(steps):
        batches = {kind: _draw(by_kind[kind], _WINDOWS_PER_STEP[kind]) for kind in by_kind}
        pooled = torch.cat([batch.pooled for batch in batches.values()])
        logits = network.classify(pooled) - threshold_logit
        parts = logits.split([_WINDOWS_PER_STEP[kind] for kind in batches])
        losses = [
            _WEIGHTS[kind] * _loss(kind, part, batch)
            for (kind, batch), part in zip(batches.items(), parts, strict=True)
        ]
        optimiser.zero_grad()
        torch.autograd.backward(losses)
        optimiser.step()
        schedule.step()
    return detector


def _loss(kind: Kind, logits: Tensor, batch: _Windows) -> Tensor:
    """`logits` are above 0 where they pass the threshold."""
    starting = batch.starting_logits
    if kind == "rejected":
        too_high = functional.softplus(logits + _REJECTED_MARGIN)
        context_rise = (logits - starting).relu().square()
        context_loss = _WEIGHTS["background"] * _mean_over(context_rise, ~batch.marked)
        return _mean_over(too_high, batch.marked) + context_loss
    if kind == "background":
        # It may hold a seizure that nobody has seen, so it is never pushed down.
        return (logits - starting).relu().square().mean()
    if kind == "confirmed":
        wanted = starting.clamp(min=_CONFIRMED_MARGIN)
        return _mean_over(_shortfall(logits, wanted), batch.marked)
    # Only what the starting model takes for a seizure, or nearly so, has to stay one.
    seen = batch.marked & (starting > -_NEAR_THRESHOLD)
    return _mean_over(_shortfall(logits, starting), seen)


def _shortfall(logits: Tensor, wanted: Tensor) -> Tensor:
    return functional.smooth_l1_loss(logits.minimum(wanted), wanted, reduction="none")


def _mean_over(losses: Tensor, seconds: Tensor) -> Tensor:
    """Average over the marked seconds of each window, so that short events count as long ones."""
    by_window = (losses * seconds).sum(dim=1) / seconds.sum(dim=1).clamp(min=1)
    return by_window.mean()


@torch.no_grad()
def _stack(start: Detector, examples: Sequence[Example], threshold_logit: float) -> _Windows:
    pooled = torch.stack([example.pooled for example in examples])
    marked = torch.stack([example.marked for example in examples])
    return _Windows(pooled, marked, ensemble_of(start).classify(pooled) - threshold_logit)


def _draw(windows: _Windows, count: int) -> _Windows:
    drawn = torch.randint(len(windows.pooled), (count,))
    return _Windows(windows.pooled[drawn], windows.marked[drawn], windows.starting_logits[drawn])
