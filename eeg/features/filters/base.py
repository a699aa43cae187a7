"""What every filter offers."""

from abc import abstractmethod
from typing import ClassVar

from eeg.arrays import Float32
from eeg.settings import Settings


class Filter(Settings):
    """A step from signal to signal. Its fields are its keys in a recipe."""

    name: str

    # The result depends on where the signal was cut, so only a window is a fit input.
    needs_windows: ClassVar[bool] = False

    @property
    def margin_s(self) -> float:
        """How much signal on either side shapes a sample, when the filter runs over a stretch."""
        return 0.0

    def check(self, rate_hz: float, samples: int) -> None:
        """Raise ValueError if the filter cannot run on `samples` samples at `rate_hz`."""

    @abstractmethod
    def apply(self, signal: Float32, rate_hz: float) -> Float32:
        """Filter `signal`, (..., pairs, samples), into a new array of the same shape."""
