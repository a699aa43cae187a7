"""No transform: the network reads the samples."""

from typing import Literal

import numpy as np

from eeg.arrays import Float32
from eeg.features.transforms.base import Plane, Transform

_FLOAT16_MAX = float(np.finfo(np.float16).max)


class Raw(Transform):
    """Pass the samples on as one row, clipped to the range of float16."""

    name: Literal["raw"] = "raw"

    @property
    def planes(self) -> tuple[Plane, ...]:
        return ("signal",)

    def shape(self, rate_hz: float, samples: int) -> tuple[int, int]:
        return 1, samples

    def apply(self, windows: Float32, rate_hz: float) -> Float32:
        return windows.clip(-_FLOAT16_MAX, _FLOAT16_MAX)[:, None, :, None, :]
