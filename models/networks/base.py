"""The base class of the networks that a recipe can name."""

from abc import abstractmethod
from typing import ClassVar

from torch import Tensor, nn

from eeg.features.settings import FeatureShape
from eeg.settings import Settings
from models.networks.attention import Attention


class Network(Settings):
    """The `network` section of a recipe: a name, its sizes and switches, and a factory."""

    name: str

    dense: ClassVar[bool] = False  # a dense network answers for each second, not for the window

    @property
    def reach_s(self) -> int:
        """How far a dense network looks to either side."""
        return 0

    @property
    def mirrored_s(self) -> int | None:
        """The most that a dense network is shown beyond a recording's end; None for all."""
        return None

    def check(self, shape: FeatureShape) -> None:
        """Raise ValueError if the network cannot take features of this shape."""

    def initialise(self, module: nn.Module) -> None:
        """Prepare a built module for training from the start. Loading a model never calls this."""

    def attention(
        self, module: nn.Module, features: Tensor, channel_mask: Tensor, pair: int
    ) -> list[Attention]:
        """Return one window's attention maps, if the network has any.

        `pair` matters only where the pairs are read one by one.
        """
        return []

    @abstractmethod
    def build(self, shape: FeatureShape, classes: int) -> nn.Module:
        """Build a module from `(features, channel_mask)` to logits, (windows, classes).

        The module is always called by position. `features` is (windows, planes, pairs, rows,
        frames), standardised, and zero in the pairs where `channel_mask`, (windows, pairs), is
        false.

        A dense network takes any number of pairs and seconds, with `channel_mask` as (windows,
        pairs, seconds). It gives log odds of seizure, (windows, members, 1 + pairs, seconds): from
        all pairs together, and then from each alone.
        """


def require_power(network: str, shape: FeatureShape) -> None:
    """Raise ValueError unless the features have a plane of power."""
    if "power" not in shape.planes:
        raise ValueError(f"{network} reads power; set features.transform.name to cwt or stft")


def require_raw_samples(network: str, shape: FeatureShape) -> None:
    """Raise ValueError unless the features are the signal itself."""
    if shape.planes != ("signal",):
        raise ValueError(f"{network} reads raw samples; set features.transform to raw")
