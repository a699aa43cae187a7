"""A Butterworth band-pass, run forwards and backwards so that it shifts nothing in time."""

from functools import cache
from typing import Literal

import numpy as np
from pydantic import Field, PositiveFloat

from eeg.arrays import Float32, Float64
from eeg.features.filters.base import Filter

_TIME_CONSTANTS = 9  # Ringing falls to a ten-thousandth in this many.


class Butterworth(Filter):
    """Keep `low_hz` to `high_hz`, with no phase shift. `order` is that of one pass."""

    name: Literal["butterworth"] = "butterworth"
    low_hz: float = Field(1, ge=0.1)
    high_hz: PositiveFloat = 50
    order: int = Field(4, ge=1, le=8)

    @property
    def margin_s(self) -> float:
        # From the analogue filter's slowest pole: a steep or narrow band rings for longer.
        low_rad_s = 2 * np.pi * self.low_hz
        high_rad_s = 2 * np.pi * self.high_hz
        prototype_pole = np.exp(0.5j * np.pi * (1 + 1 / self.order))
        # The band-pass turns that low-pass pole into two, at `midpoint` +- `offset`.
        midpoint = (high_rad_s - low_rad_s) / 2 * prototype_pole
        offset = np.sqrt(midpoint**2 - low_rad_s * high_rad_s)
        decay_per_s = -midpoint.real - abs(offset.real)
        return float(np.ceil(_TIME_CONSTANTS / decay_per_s))

    def check(self, rate_hz: float, samples: int) -> None:
        if not self.low_hz < self.high_hz < rate_hz / 2:
            raise ValueError(
                f"butterworth needs low_hz < high_hz < {rate_hz / 2:g} (half the rate), "
                f"got {self.low_hz:g} and {self.high_hz:g}"
            )

    def apply(self, signal: Float32, rate_hz: float) -> Float32:
        from scipy.signal import sosfiltfilt  # slow to import, and few recipes need it

        padding = min(signal.shape[-1] - 1, 6 * self.order + 3)
        sections = _design_sections(self, rate_hz)
        filtered: Float64 = sosfiltfilt(sections, signal, padlen=padding)
        return filtered.astype(np.float32)


@cache
def _design_sections(band: Butterworth, rate_hz: float) -> Float64:
    from scipy.signal import butter

    edges_hz = (band.low_hz, band.high_hz)
    sections: Float64 = butter(band.order, edges_hz, "bandpass", fs=rate_hz, output="sos")
    return sections
