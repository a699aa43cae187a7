"""Batches for the trainer, mixed from several blocks at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import torch
from numpy.typing import NDArray

from eeg.arrays import Bools, Float16, Int64
from models.batch import Batch
from pipelines.datasets.stores import FeatureStore

# This many blocks are shuffled together, which bounds a worker's memory.
_MIXED_BLOCKS = 16

_Window = tuple[Float16, Bools, int]  # its features, its channel mask, and its index in the loader


@dataclass(frozen=True)
class WindowLoader:
    """Shuffles cached windows into batches. The seed alone decides what each worker gets."""

    store: FeatureStore
    places: Int64  # (windows, 2): a block and a row
    labels: NDArray[np.int8]
    people: Int64  # a number for each window

    def batches(
        self, size: int, seed: int | None = None, rank: int = 0, workers: int = 1
    ) -> Iterator[Batch]:
        """Yield one worker's share of one pass. Without a seed, nothing is shuffled."""
        random = None if seed is None else np.random.default_rng(seed)
        share = self._worker_share(random, rank, workers)
        if len(share) == 0:
            return
        windows = self._read_windows(share, random)
        # Batches of nearly equal size leave no last one too small for batch normalisation.
        batch_count = max(1, round(len(share) / size))
        for part in np.array_split(share, batch_count):
            values, channel_masks, indices = zip(*islice(windows, len(part)), strict=True)
            chosen = list(indices)
            yield Batch(
                features=torch.from_numpy(np.stack(values)),
                channel_mask=torch.from_numpy(np.stack(channel_masks)),
                labels=torch.from_numpy(self.labels[chosen].astype(np.int64)),
                people=tuple(self.people[chosen].tolist()),
            )

    def _worker_share(self, random: np.random.Generator | None, rank: int, workers: int) -> Int64:
        """Return the indices of one worker's windows, block by block."""
        block_numbers = self.places[:, 0]
        if random is None:
            order = np.argsort(block_numbers, kind="stable")
            return np.array_split(order, workers)[rank]
        block_ranks = random.permutation(int(block_numbers.max()) + 1)
        order = np.argsort(block_ranks[block_numbers], kind="stable")
        per_worker = len(order) // workers  # equal shares, so that all take as many steps
        return order[rank * per_worker : (rank + 1) * per_worker]

    def _read_windows(self, share: Int64, random: np.random.Generator | None) -> Iterator[_Window]:
        block_changes = np.flatnonzero(np.diff(self.places[share, 0])) + 1
        indices_by_block = np.split(share, block_changes)
        numbers = [int(self.places[indices[0], 0]) for indices in indices_by_block]
        blocks = self.store.blocks(numbers)
        buffer_count = math.ceil(len(numbers) / _MIXED_BLOCKS)
        for positions in np.array_split(np.arange(len(numbers)), buffer_count):
            buffer: list[_Window] = []
            for position in positions:
                block = next(blocks)
                indices = indices_by_block[position]
                for row, index in zip(self.places[indices, 1], indices.tolist(), strict=True):
                    buffer.append((block.values[row], block.channel_mask[row], index))
            order = range(len(buffer)) if random is None else random.permutation(len(buffer))
            for position in order:
                yield buffer[position]
