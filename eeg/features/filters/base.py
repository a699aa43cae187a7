"""The base class of the filters."""

from abc import abstractmethod
from typing import ClassVar

from eeg.arrays import Float32
from eeg.settings import Settings


class Filter(Settings):
    """A step from signal to signal. Its fields are its keys in a recipe."""

    name: str

    # The result depends on where the signal was cut, so the filter runs on each window by itself.
    needs_windows: ClassVar[bool] = False

    @property
    def margin_s(self) -> float:
        """The seconds on either side that affect a sample, when a longer signal is filtered."""
        return 0.0

    def check(self, rate_hz: float, samples: int) -> None:
        """Raise ValueError if the filter cannot run on `samples` samples at `rate_hz`."""

    @abstractmethod
    def apply(self, signal: Float32, rate_hz: float) -> Float32:
        """Filter `signal`, (..., pairs, samples), into a new array of the same shape."""
