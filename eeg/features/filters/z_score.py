"""Zero mean and unit variance."""

from typing import ClassVar, Literal

import numpy as np

from eeg.arrays import Float32
from eeg.features.filters.base import Filter

_LEAST_SPREAD = 1e-6  # a masked pair stays zero


class ZScore(Filter):
    """`over: window` uses one spread for all live pairs, which keeps their relative sizes."""

    name: Literal["z-score"] = "z-score"
    over: Literal["pair", "window"] = "pair"

    needs_windows: ClassVar[bool] = True

    def apply(self, signal: Float32, rate_hz: float) -> Float32:
        # Summed in float32, a flat pair's mean is slightly off, and that error would be scaled up.
        centred = signal - signal.mean(axis=-1, keepdims=True, dtype=np.float64).astype(np.float32)
        variance = np.mean(centred**2, axis=-1, keepdims=True)
        if self.over == "window":
            channel_mask = np.maximum(1, np.count_nonzero(variance, axis=-2, keepdims=True))
            variance = (variance.sum(axis=-2, keepdims=True) / channel_mask).astype(np.float32)
        scaled: Float32 = centred / np.maximum(np.sqrt(variance), _LEAST_SPREAD)
        return scaled
