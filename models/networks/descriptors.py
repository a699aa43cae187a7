"""What our detector's encoder is told about each second of each pair.

A rhythm is a ridge that does not flicker, and a seizure is one that differs from what surrounds it
and keeps changing. A few hours of EEG are too little to learn that from.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from eeg.features.settings import FeatureShape

LEVEL = 0  # the only value of a description that depends on the recording's gain


class Description(nn.Module):
    """A second's level, shape, ridges and flicker; with `around_s`, also its change and drift."""

    near: Tensor

    def __init__(self, shape: FeatureShape, steady_s: int, around_s: int) -> None:
        super().__init__()
        self.per_second = shape.frames // shape.seconds
        self.steady_s, self.around_s = steady_s, around_s
        self.size = 5 * shape.rows + 3 if around_s else 3 * shape.rows + 1
        near = (torch.arange(shape.rows)[:, None] - torch.arange(shape.rows)).abs() <= 2
        self.register_buffer("near", near / near.sum(dim=0), persistent=False)

    def forward(self, power: Tensor, channel_mask: Tensor) -> Tensor:
        """From log power (windows, pairs, rows, frames) to (windows, pairs, seconds, size)."""
        with torch.autocast("cuda" if power.is_cuda else "cpu", enabled=False):
            frames = power.transpose(2, 3).contiguous().unflatten(2, (-1, self.per_second))
            second = frames.mean(dim=3)
            steady, square = map(self._steady, (second, (frames * frames).mean(dim=3)))
            level = second.mean(dim=-1, keepdim=True)
            ridges = (steady - steady @ self.near).relu()
            flicker = ((square - steady * steady).clamp(min=0) + 1e-4).sqrt()
            parts = [level, second - level, ridges, flicker]
            if self.around_s:
                parts += self._compared(second, steady, level, channel_mask[..., None].float())
            return torch.cat(parts, dim=-1)

    def _compared(
        self, second: Tensor, steady: Tensor, level: Tensor, channel_mask: Tensor
    ) -> list[Tensor]:
        """With the same pair's live seconds around it, and with the other live pairs."""
        weight = channel_mask / self._summed(channel_mask).clamp(min=1)
        usual = self._summed(second * channel_mask) * weight
        change = steady * channel_mask - usual
        drift = self._summed(change.abs()) * weight
        level = level * channel_mask
        across = level.sum(dim=1, keepdim=True) / channel_mask.sum(dim=1, keepdim=True).clamp(min=1)
        return [
            change,
            drift,
            level - usual.mean(dim=-1, keepdim=True),
            level - across * channel_mask,
        ]

    def _summed(self, values: Tensor) -> Tensor:
        """Over the seconds within `around_s`."""
        size = 2 * self.around_s + 1
        total = functional.pad(values, (0, 0, self.around_s + 1, self.around_s)).cumsum(dim=2)
        return total[:, :, size:] - total[:, :, :-size]

    def _steady(self, values: Tensor) -> Tensor:
        size, padding = (1, self.steady_s), (0, self.steady_s // 2)
        means = functional.avg_pool2d(values.permute(0, 3, 1, 2), size, 1, padding, False, False)
        return means.permute(0, 2, 3, 1)
