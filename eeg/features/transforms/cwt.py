"""Pooled power and phase of the complex Morlet transform: the input of CNN-ViT."""

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import PositiveFloat

from eeg.arrays import Float32
from eeg.features.transforms.spectrogram import POWER_FLOOR, Spectrogram
from eeg.wavelets.morlet import Morlet

if TYPE_CHECKING:
    from torch import Tensor


class Cwt(Spectrogram):
    """`rows` wavelets from `low_hz` up to `high_hz`, averaged over runs of `pool` samples.

    The power plane is log(mean |W|^2 + POWER_FLOOR). The paper takes no logarithm, but plain
    power would overflow float16. The phase plane is the mean angle of W, in radians.
    """

    name: Literal["cwt"] = "cwt"
    bandwidth: PositiveFloat = 1
    centre: PositiveFloat = 1

    portable: ClassVar[bool] = True

    def morlet(self, rate_hz: float) -> Morlet:
        """Return the wavelet of each row."""
        return Morlet.at_frequencies(
            self.frequencies_hz, rate_hz, bandwidth=self.bandwidth, centre=self.centre
        )

    def apply(self, windows: Float32, rate_hz: float) -> Float32:
        # Numba is slow to import, and reading a recipe does not need it.
        from eeg.wavelets.cpu import pooled

        self.shape(rate_hz, windows.shape[-1])  # Raises if the windows do not suit.
        morlet = self.morlet(rate_hz)
        return pooled(windows, morlet, self.pool, phase=self.phase, log_floor=POWER_FLOOR)

    def apply_on_device(self, windows: "Tensor", rate_hz: float) -> "Tensor":
        from eeg.wavelets.tensors import pooled

        features = pooled(windows, self.morlet(rate_hz), self.pool, phase=self.phase)
        features[:, 0].add_(POWER_FLOOR).log_()
        return features
