"""SMOTE (Chawla et al. 2002) on a stream: synthetic seizure windows between real neighbours.

It sees training batches only, so no validation or test window is ever a parent. Neighbours are
sought among the latest seizure windows, which bounds the memory used on a corpus of any size.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from eeg.classes import SEIZURE
from models.batch import Batch

_NEIGHBOURS = 5
_BUFFER_WINDOWS = 256
_COMPARED_VALUES = 4096  # distances are taken over about this many of a window's values


class _Window(NamedTuple):
    features: Tensor
    channel_mask: Tensor


class Smote:
    """Adds synthetic seizure windows to the batches of one epoch."""

    def __init__(self, labels: NDArray[np.int8], ratio: float) -> None:
        """Add enough that a pass over `labels` has `ratio` other windows to each seizure window."""
        seizures = int((labels == SEIZURE).sum())
        others = len(labels) - seizures
        missing_seizures = max(0.0, others / ratio - seizures)
        self._synthetic_per_window = missing_seizures / len(labels)
        self._backlog = 0.0  # synthetic windows that are due and not yet made
        self._recent_seizures: deque[_Window] = deque(maxlen=_BUFFER_WINDOWS)

    def extend(self, batch: Batch) -> Batch:
        """Return the batch with its share of the synthetic windows appended."""
        if not self._synthetic_per_window:
            return batch
        is_seizure = batch.labels == SEIZURE
        seizures = map(_Window, batch.features[is_seizure], batch.channel_mask[is_seizure])
        self._recent_seizures.extend(seizures)

        # Until two seizure windows have been seen, none can be made. Up to a batch is made later.
        self._backlog = min(self._backlog, len(batch))
        self._backlog += self._synthetic_per_window * len(batch)
        count = int(self._backlog)
        if count == 0 or len(self._recent_seizures) < 2:
            return batch
        self._backlog -= count

        synthetic = self._synthesise(count)
        features = torch.stack([window.features for window in synthetic])
        channel_mask = torch.stack([window.channel_mask for window in synthetic])
        labels = batch.labels.new_full((count,), SEIZURE)
        return Batch(
            features=torch.cat([batch.features, features]),
            channel_mask=torch.cat([batch.channel_mask, channel_mask]),
            labels=torch.cat([batch.labels, labels]),
        )

    def _synthesise(self, count: int) -> list[_Window]:
        seizures = list(self._recent_seizures)
        parents = torch.randint(len(seizures), (count,))
        partners = _draw_neighbours(seizures, parents)
        weights = torch.rand(count)
        draws = zip(parents.tolist(), partners.tolist(), weights.tolist(), strict=True)
        return [
            _interpolate(seizures[parent], seizures[partner], weight)
            for parent, partner, weight in draws
        ]


def _draw_neighbours(windows: list[_Window], parents: Tensor) -> Tensor:
    """For each index in `parents`, draw the index of one of that window's nearest neighbours."""
    stride = windows[0].features.numel() // _COMPARED_VALUES
    stride |= 1  # odd, to visit every frame
    points = torch.stack([window.features.flatten()[::stride] for window in windows])
    distances = torch.cdist(points[parents], points).cpu()
    rows = torch.arange(len(parents))
    distances[rows, parents] = torch.inf  # a window is not its own neighbour
    neighbour_count = min(_NEIGHBOURS, len(windows) - 1)
    nearest = distances.topk(neighbour_count, largest=False).indices
    return nearest[rows, torch.randint(neighbour_count, (len(parents),))]


def _interpolate(first: _Window, second: _Window, weight: float) -> _Window:
    features = first.features.lerp(second.features, weight)
    return _Window(features, first.channel_mask & second.channel_mask)
