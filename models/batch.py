"""Labelled windows on their way into a training step."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from torch import Tensor


@dataclass(frozen=True)
class Batch:
    features: Tensor  # (windows, planes, pairs, rows, frames)
    channel_mask: Tensor  # (windows, pairs), and seconds too for a dense network
    labels: Tensor  # (windows,), and likewise
    people: tuple[int, ...] = ()  # a number for each window's person

    def __len__(self) -> int:
        return len(self.labels)


class WindowSource(Protocol):
    """Labelled windows, which several workers can share out."""

    @property
    def labels(self) -> NDArray[np.int8]: ...

    def batches(
        self, size: int, seed: int | None = None, rank: int = 0, workers: int = 1
    ) -> Iterator[Batch]:
        """One worker's part of one pass, on the CPU, in batches of about `size`.

        With a seed the order is random and all workers get equally many windows, as
        data-parallel steps need. Without one, every window is given exactly once.
        """
