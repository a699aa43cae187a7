"""The grid of frequencies and frames that the time-frequency transforms share."""

from typing import Literal, Self

import numpy as np
from pydantic import PositiveFloat, PositiveInt, model_validator

from eeg.arrays import Float64
from eeg.features.transforms.base import Plane, Transform
from eeg.wavelets.morlet import count_frames

# Added to the power before its logarithm, so that a flat signal stays finite.
POWER_FLOOR = 1e-3


class Spectrogram(Transform):
    """`rows` frequencies from `low_hz` up to `high_hz`, and a frame for every `pool` samples."""

    low_hz: PositiveFloat = 1
    high_hz: PositiveFloat = 40
    rows: PositiveInt = 40
    spacing: Literal["linear", "log"] = "linear"
    pool: PositiveInt = 8
    phase: bool = True

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if self.low_hz > self.high_hz:
            raise ValueError(
                f"low_hz must be at most high_hz ({self.high_hz:g}), got {self.low_hz:g}"
            )
        return self

    @property
    def planes(self) -> tuple[Plane, ...]:
        return ("power", "phase") if self.phase else ("power",)

    @property
    def frequencies_hz(self) -> Float64:
        """The frequency of each row."""
        space = np.linspace if self.spacing == "linear" else np.geomspace
        return np.asarray(space(self.low_hz, self.high_hz, self.rows), np.float64)

    def shape(self, rate_hz: float, samples: int) -> tuple[int, int]:
        if self.high_hz > rate_hz / 2:
            raise ValueError(
                f"high_hz ({self.high_hz:g}) is above the Nyquist frequency ({rate_hz / 2:g} Hz); "
                "lower it or raise the sampling rate"
            )
        return self.rows, count_frames(samples, self.pool)
