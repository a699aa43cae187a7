"""SMOTE (Chawla et al. 2002) on a stream: synthetic seizure windows between real neighbours.

It sees training batches only, so no validation or test window is ever a parent. Neighbours are
sought among the latest seizure windows, which keeps memory level on a corpus of any size.
"""

from collections import deque

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from eeg.classes import SEIZURE
from models.batch import Batch

_NEIGHBOURS = 5
_REMEMBERED = 256
_COMPARED_VALUES = 4096  # distances are taken over about this many of a window's values


class Smote:
    def __init__(self, labels: NDArray[np.int8], ratio: float) -> None:
        """Bring a pass over `labels` down to `ratio` other windows for each seizure window."""
        seizures = int((labels == SEIZURE).sum())
        self._per_window = max(0.0, (len(labels) - seizures) / ratio - seizures) / len(labels)
        self._owed = 0.0
        self._latest: deque[tuple[Tensor, Tensor]] = deque(maxlen=_REMEMBERED)

    def extend(self, batch: Batch) -> Batch:
        if not self._per_window:
            return batch
        real = batch.labels == SEIZURE
        self._latest.extend(zip(batch.features[real], batch.channel_mask[real], strict=True))
        # What could not be made for want of parents is made later, a batch's worth at most.
        self._owed = min(self._owed, len(batch)) + self._per_window * len(batch)
        count = int(self._owed) if len(self._latest) > 1 else 0
        if not count:
            return batch
        self._owed -= count
        features, channel_mask = zip(*self._synthesise(count), strict=True)
        return Batch(
            torch.cat([batch.features, torch.stack(features)]),
            torch.cat([batch.channel_mask, torch.stack(channel_mask)]),
            torch.cat([batch.labels, batch.labels.new_full((count,), SEIZURE)]),
        )

    def _synthesise(self, count: int) -> list[tuple[Tensor, Tensor]]:
        known = list(self._latest)
        stride = known[0][0].numel() // _COMPARED_VALUES | 1  # odd, to visit every frame
        points = torch.stack([features.flatten()[::stride] for features, _ in known])
        parents = torch.randint(len(known), (count,))
        distances = torch.cdist(points[parents], points).cpu()
        distances[torch.arange(count), parents] = torch.inf
        nearest = distances.topk(min(_NEIGHBOURS, len(known) - 1), largest=False).indices
        partners = nearest[torch.arange(count), torch.randint(nearest.shape[1], (count,))]
        pairs = zip(parents.tolist(), partners.tolist(), torch.rand(count).tolist(), strict=True)
        return [
            (known[a][0].lerp(known[b][0], weight), known[a][1] & known[b][1])
            for a, b, weight in pairs
        ]
