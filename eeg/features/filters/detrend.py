"""Removing the straight line that fits a signal best."""

from typing import ClassVar, Literal

import numpy as np

from eeg.arrays import Float32
from eeg.features.filters.base import Filter


class Detrend(Filter):
    """Subtract from each pair of each window its own least-squares line."""

    name: Literal["detrend"] = "detrend"

    needs_windows: ClassVar[bool] = True

    def apply(self, signal: Float32, rate_hz: float) -> Float32:
        from scipy.signal import detrend  # slow to import, and few recipes need it

        detrended: Float32 = detrend(signal, axis=-1).astype(np.float32)
        return detrended
