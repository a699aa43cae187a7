"""Log power of the Morlet transform over long signals: the input of the dense detector."""

import math
from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import PositiveFloat

from eeg.arrays import Float32
from eeg.features.transforms.cwt import Cwt
from eeg.features.transforms.spectrogram import POWER_FLOOR

if TYPE_CHECKING:
    from torch import Tensor


class CwtPower(Cwt):
    """The power plane of `cwt`, many times faster, but only away from the ends of its input."""

    name: Literal["cwt-power"] = "cwt-power"  # type: ignore[assignment]
    bandwidth: PositiveFloat = 2
    phase: Literal[False] = False

    continuous: ClassVar[bool] = True

    @property
    def margin_s(self) -> int:
        """Three widths of the longest wavelet, where its envelope is 1e-4."""
        return math.ceil(3 * math.sqrt(self.bandwidth) * self.centre / self.low_hz)

    def apply(self, windows: Float32, rate_hz: float) -> Float32:
        from eeg.wavelets.bands import band_power  # Numba is slow to import

        count, pairs, samples = windows.shape
        signals = windows.reshape(-1, samples)
        power = band_power(signals, self.morlet(rate_hz), self.pool, log_floor=POWER_FLOOR)
        _, rows, frames = power.shape
        return power.reshape(count, 1, pairs, rows, frames)

    def apply_on_device(self, windows: "Tensor", rate_hz: float) -> "Tensor":
        from eeg.wavelets.tensors import band_power

        power = band_power(windows, self.morlet(rate_hz), self.pool)
        return (power[:, None] + POWER_FLOOR).log()
