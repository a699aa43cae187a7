"""The windows that adaptation learns from, as the frozen encoder gives them."""

from dataclasses import dataclass
from typing import Literal

import torch
from torch import Tensor

from models.detector import Detector
from models.networks.ictal import Ensemble

Kind = Literal["rejected", "confirmed", "background", "simulated"]

WINDOW_S = 96


@dataclass(frozen=True)
class Stretch:
    """Some seconds of a site's EEG, with the context that scoring gives them."""

    kind: Kind
    features: Tensor  # (planes, pairs, rows, frames)
    channel_mask: Tensor  # (pairs, seconds)
    seconds: range  # those that `kind` holds for; the others are context

    @property
    def length_s(self) -> int:
        return self.channel_mask.shape[-1]


@dataclass(frozen=True)
class Example:
    """One window of `WINDOW_S` seconds."""

    kind: Kind
    source: int | None  # the position of the site's stretch that it was made from
    pooled: Tensor  # (members, seconds, width)
    marked: Tensor  # (seconds,), true where `kind` holds


def ensemble_of(detector: Detector) -> Ensemble:
    """Return the network of a detector that can be adapted."""
    assert isinstance(detector.network, Ensemble)
    return detector.network


def cut_windows(detector: Detector, stretch: Stretch, source: int) -> list[Example]:
    """Cover the stretch's own seconds with the middle halves of windows."""
    pooled = encode(detector, stretch.features, stretch.channel_mask)
    step_s = WINDOW_S // 2
    examples = []
    for first in stretch.seconds[::step_s]:
        stop = min(first + step_s, stretch.seconds.stop)
        seconds = window_around((first + stop) // 2, stretch)
        marked = (seconds >= stretch.seconds.start) & (seconds < stretch.seconds.stop)
        examples.append(Example(stretch.kind, source, pooled[:, seconds], marked))
    return examples


def window_around(centre: int, stretch: Stretch) -> Tensor:
    """Return the seconds of a window, which are mirrored at the ends of the stretch."""
    seconds = torch.arange(WINDOW_S) + centre - WINDOW_S // 2
    period = 2 * stretch.length_s
    seconds = seconds % period
    return torch.minimum(seconds, period - 1 - seconds)


@torch.no_grad()
def encode(detector: Detector, features: Tensor, channel_mask: Tensor) -> Tensor:
    """Run the frozen encoder on one stretch or window, and give (members, seconds, width)."""
    standardised = detector.standardised(features[None].float(), channel_mask[None])
    return ensemble_of(detector).encode(standardised, channel_mask[None])[0]
