"""Band selection with the discrete wavelet transform, as CNN-ViT does before its CWT."""

from typing import Annotated, ClassVar, Literal

import pywt
from pydantic import Field, field_validator

from eeg.arrays import Float32
from eeg.features.filters.base import Filter

Level = Annotated[int, Field(ge=1, le=20)]


class DwtBands(Filter):
    """Rebuild the signal from some of its detail levels, with mirrored edges.

    Level k spans about rate / 2^(k + 1) to rate / 2^k, so the default keeps 4 to 32 Hz at 256 Hz.
    The DWT decimates, so the result depends on where the signal starts: it is meant for windows.
    """

    name: Literal["dwt-bands"] = "dwt-bands"
    wavelet: str = "db4"
    details: tuple[Level, ...] = Field(default=(3, 4, 5), min_length=1)

    needs_windows: ClassVar[bool] = True

    @field_validator("wavelet")
    @classmethod
    def _check_wavelet(cls, wavelet: str) -> str:
        if wavelet not in pywt.wavelist(kind="discrete"):
            raise ValueError(
                f"wavelet must be a discrete one of PyWavelets, such as db4, got {wavelet!r}"
            )
        return wavelet

    def apply(self, signal: Float32, rate_hz: float) -> Float32:
        # Numba is slow to import, and reading a recipe does not need it.
        from eeg.wavelets.dwt import keep_details

        return keep_details(signal, self.wavelet, self.details)
