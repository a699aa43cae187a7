"""The fixed descriptors that the `ictal` network computes for each second of each pair.

A rhythm is a spectral ridge whose power is steady. A seizure is a rhythm that differs from the
seconds around it and keeps changing. A few hours of EEG are too little to learn that from.

Each descriptor has a value for every row of the spectrum, unless it is a level:

    level           the mean log power over the rows
    relative power  the log power less the level
    ridges          how far the smoothed power rises above that of the nearby rows
    fluctuation     the standard deviation of the power over `steady_s`

With `around_s` above 0, these follow:

    change          the smoothed power less its baseline, which is the mean within `around_s`
    drift           the mean size of the change within `around_s`
    two levels      the level less that of the baseline, and less the mean level of the valid pairs
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from eeg.features.settings import FeatureShape

LEVEL_INDEX = 0  # of the only descriptor that depends on the recording's gain
VARIANCE_FLOOR = 1e-4
NEARBY_ROWS = 2  # to either side


class Descriptors(nn.Module):
    """Computes the descriptors from log power. `size` is their number, and none is learned."""

    nearby_rows: Tensor  # a matrix that takes the mean of the rows near each row

    def __init__(self, shape: FeatureShape, steady_s: int, around_s: int) -> None:
        super().__init__()
        self.frames_per_second = shape.frames_per_second
        self.steady_s = steady_s
        self.around_s = around_s
        self.size = 5 * shape.rows + 3 if around_s else 3 * shape.rows + 1
        rows = torch.arange(shape.rows)
        is_near = (rows[:, None] - rows).abs() <= NEARBY_ROWS
        self.register_buffer("nearby_rows", is_near / is_near.sum(dim=0), persistent=False)

    def forward(self, log_power: Tensor, channel_mask: Tensor) -> Tensor:
        """Turn (windows, pairs, rows, frames) into (windows, pairs, seconds, size)."""
        with torch.autocast("cuda" if log_power.is_cuda else "cpu", enabled=False):
            frames = log_power.transpose(2, 3).contiguous()
            frames = frames.unflatten(2, (-1, self.frames_per_second))
            power = frames.mean(dim=3)  # (windows, pairs, seconds, rows)
            mean_square = (frames * frames).mean(dim=3)
            smoothed = self._smooth(power)
            smoothed_square = self._smooth(mean_square)

            level = power.mean(dim=-1, keepdim=True)
            ridges = (smoothed - smoothed @ self.nearby_rows).relu()
            variance = (smoothed_square - smoothed * smoothed).clamp(min=0)
            fluctuation = (variance + VARIANCE_FLOOR).sqrt()
            descriptors = [level, power - level, ridges, fluctuation]
            if self.around_s:
                valid = channel_mask[..., None].float()
                descriptors += self._compare_with_surroundings(power, smoothed, level, valid)
            return torch.cat(descriptors, dim=-1)

    def _compare_with_surroundings(
        self, power: Tensor, smoothed: Tensor, level: Tensor, valid: Tensor
    ) -> list[Tensor]:
        """Compare a second with its pair's valid seconds nearby, and with the other valid pairs."""
        mean_weight = self.mean_weight(valid)
        baseline = self._sum_around(power * valid) * mean_weight
        change = smoothed * valid - baseline
        drift = self._sum_around(change.abs()) * mean_weight
        return [change, drift, *self.compare_levels(level, valid, mean_weight)]

    def mean_weight(self, valid: Tensor) -> Tensor:
        """Return what turns a sum within `around_s` into a mean, or zero for a masked second."""
        return valid / self._sum_around(valid).clamp(min=1)

    def compare_levels(self, level: Tensor, valid: Tensor, mean_weight: Tensor) -> list[Tensor]:
        """Return the last two descriptors. Every tensor is (windows, pairs, seconds, 1)."""
        level = level * valid
        valid_pair_count = valid.sum(dim=1, keepdim=True).clamp(min=1)
        level_of_all_pairs = level.sum(dim=1, keepdim=True) / valid_pair_count
        level_above_baseline = level - self._sum_around(level) * mean_weight
        level_above_other_pairs = level - level_of_all_pairs * valid
        return [level_above_baseline, level_above_other_pairs]

    def _sum_around(self, values: Tensor) -> Tensor:
        """Sum over the seconds within `around_s` of each second."""
        length_s = 2 * self.around_s + 1
        padding = (0, 0, self.around_s + 1, self.around_s)
        cumulative = functional.pad(values, padding).cumsum(dim=2)
        return cumulative[:, :, length_s:] - cumulative[:, :, :-length_s]

    def _smooth(self, values: Tensor) -> Tensor:
        """Take the moving average over `steady_s` seconds."""
        means = functional.avg_pool2d(
            values.permute(0, 3, 1, 2),
            kernel_size=(1, self.steady_s),
            stride=1,
            padding=(0, self.steady_s // 2),
            count_include_pad=False,
        )
        return means.permute(0, 2, 3, 1)
