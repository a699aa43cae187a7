"""A batch of labelled windows, and the interface of whatever supplies batches to the trainer."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from torch import Tensor


@dataclass(frozen=True)
class Batch:
    """The input and the labels of one training step."""

    features: Tensor  # (windows, planes, pairs, rows, frames)
    channel_mask: Tensor  # (windows, pairs), or (windows, pairs, seconds) for a dense network
    labels: Tensor  # (windows,), or (windows, seconds) for a dense network
    people: tuple[int, ...] = ()  # a number for each window's person

    def __len__(self) -> int:
        return len(self.labels)


class WindowSource(Protocol):
    """Supplies labelled windows in batches, divided among the workers."""

    @property
    def labels(self) -> NDArray[np.int8]:
        """The labels of all windows, whichever worker gets them."""

    def batches(
        self, size: int, seed: int | None = None, rank: int = 0, workers: int = 1
    ) -> Iterator[Batch]:
        """Yield one worker's part of one pass, on the CPU, in batches of about `size`.

        With a seed the order is random and all workers get equally many windows, as
        data-parallel steps need. Without one, every window is given exactly once.
        """
