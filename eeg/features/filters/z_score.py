"""Zero mean and unit variance."""

from typing import ClassVar, Literal

import numpy as np

from eeg.arrays import Float32
from eeg.features.filters.base import Filter

_MIN_STD = 1e-6  # a masked pair stays zero


class ZScore(Filter):
    """Scale each pair of each window to zero mean and unit variance.

    `over: window` uses one variance for all valid pairs, which keeps their relative sizes.
    """

    name: Literal["z-score"] = "z-score"
    over: Literal["pair", "window"] = "pair"

    needs_windows: ClassVar[bool] = True

    def apply(self, signal: Float32, rate_hz: float) -> Float32:
        # Summed in float32, a flat pair's mean is slightly off, and that error would be scaled up.
        mean = signal.mean(axis=-1, keepdims=True, dtype=np.float64)
        centred = signal - mean.astype(np.float32)
        variance = np.mean(centred**2, axis=-1, keepdims=True)
        if self.over == "window":
            valid_count = np.maximum(1, np.count_nonzero(variance, axis=-2, keepdims=True))
            variance = (variance.sum(axis=-2, keepdims=True) / valid_count).astype(np.float32)
        scaled: Float32 = centred / np.maximum(np.sqrt(variance), _MIN_STD)
        return scaled
