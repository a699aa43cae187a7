"""The base class of the transforms."""

from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar, Literal

from eeg.arrays import Float32
from eeg.settings import Settings

if TYPE_CHECKING:
    from torch import Tensor

Plane = Literal["power", "phase", "signal"]


class Transform(Settings):
    """A step from windows of signal to network input. Its fields are its keys in a recipe."""

    name: str

    # It suits a dense network: a frame depends on the signal within `margin_s` of it, and no more.
    continuous: ClassVar[bool] = False
    # It has `apply_on_device`, so it can run on a GPU.
    portable: ClassVar[bool] = False

    @property
    def margin_s(self) -> int:
        """The seconds on either side that affect a frame, where `continuous`."""
        return 0

    @property
    @abstractmethod
    def planes(self) -> tuple[Plane, ...]:
        """What each plane of the output holds."""

    @abstractmethod
    def shape(self, rate_hz: float, samples: int) -> tuple[int, int]:
        """Return the rows and frames of a plane. Raise ValueError if such windows do not suit."""

    def apply_on_device(self, windows: "Tensor", rate_hz: float) -> "Tensor":
        """Do what `apply` does, in torch. Only a `portable` transform has this."""
        raise NotImplementedError

    @abstractmethod
    def apply(self, windows: Float32, rate_hz: float) -> Float32:
        """Turn (windows, pairs, samples) into (windows, planes, pairs, rows, frames).

        A pair's result in a window depends on those samples alone, and fits float16.
        """
