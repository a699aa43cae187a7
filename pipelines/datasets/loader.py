"""Batches for the trainer, mixed from several blocks at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import torch
from numpy.typing import NDArray

from eeg.arrays import Bools, Float16, Int64
from models.batch import Batch
from pipelines.datasets.cache import FeatureStore

# This many blocks are shuffled together, which bounds a worker's memory.
_MIXED_BLOCKS = 16

_Window = tuple[Float16, Bools, int]  # with its position in the feed


@dataclass(frozen=True)
class WindowLoader:
    """A `WindowSource` over a feature store. The seed alone decides what each worker gets."""

    store: FeatureStore
    places: Int64  # (windows, 2): a block and a row
    labels: NDArray[np.int8]
    people: Int64  # a number for each window

    def batches(
        self, size: int, seed: int | None = None, rank: int = 0, workers: int = 1
    ) -> Iterator[Batch]:
        random = None if seed is None else np.random.default_rng(seed)
        share = self._share(random, rank, workers)
        windows = self._windows(share, random)
        # Batches of nearly equal size leave no last one too small for batch normalisation.
        for part in np.array_split(share, max(1, round(len(share) / size))) if len(share) else ():
            values, channel_mask, chosen = zip(*islice(windows, len(part)), strict=True)
            arrays = (
                np.stack(values),
                np.stack(channel_mask),
                self.labels[[*chosen]].astype(np.int64),
            )
            features, mask, labels = map(torch.from_numpy, arrays)
            yield Batch(features, mask, labels, tuple(self.people[[*chosen]].tolist()))

    def _share(self, random: np.random.Generator | None, rank: int, workers: int) -> Int64:
        """One worker's windows, block by block."""
        blocks = self.places[:, 0]
        if random is None:
            return np.array_split(np.argsort(blocks, kind="stable"), workers)[rank]
        order = np.argsort(random.permutation(int(blocks.max()) + 1)[blocks], kind="stable")
        each = len(order) // workers
        return order[rank * each : (rank + 1) * each]

    def _windows(self, share: Int64, random: np.random.Generator | None) -> Iterator[_Window]:
        groups = np.split(share, np.flatnonzero(np.diff(self.places[share, 0])) + 1)
        blocks = self.store.blocks([int(self.places[group[0], 0]) for group in groups])
        for mixed in np.array_split(np.arange(len(groups)), -(-len(groups) // _MIXED_BLOCKS)):
            pool = [
                (block.values[row], block.channel_mask[row], at)
                for group, block in zip((groups[at] for at in mixed), blocks, strict=False)
                for row, at in zip(self.places[group, 1], group.tolist(), strict=True)
            ]
            order = range(len(pool)) if random is None else random.permutation(len(pool))
            yield from (pool[at] for at in order)
