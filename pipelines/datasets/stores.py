"""The caches that blocks of features are read from: memory, or Parquet files."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import ray

from eeg.errors import IctalError
from eeg.features.settings import FeatureSettings
from pipelines.cluster.ray_internals import is_on_some_node
from pipelines.common.threads import map_in_threads
from pipelines.datasets.block_files import block_file_name, decode_block
from pipelines.datasets.blocks import Block, BlockMaker
from pipelines.datasets.streaming import StreamingStore
from pipelines.storage.location import Location

_READ_AHEAD = 2  # blocks
_FETCH_TIMEOUT_S = 0.5  # after which a reader asks whether the block still exists


class FeatureStore(Protocol):
    """A source of numbered blocks."""

    def blocks(self, numbers: Sequence[int]) -> Iterator[Block]:
        """Yield these blocks, in this order."""
        ...


@dataclass(frozen=True)
class MemoryStore:
    """Keeps blocks in Ray's object store. A reader computes those that were lost with a node.

    Ray would make them again too, but only on a free core, and the readers may hold them all.
    """

    source: StreamingStore
    references: Mapping[int, Any]  # by the block's number

    def blocks(self, numbers: Sequence[int]) -> Iterator[Block]:
        return map_in_threads(self._read, numbers, _READ_AHEAD)

    def _read(self, number: int) -> Block:
        table = _get_unless_lost(self.references[number])
        if table is not None:
            return Block.from_table(table)
        make_block = BlockMaker(self.source.archive, self.source.features)
        return make_block(self.source.plan[number])


@dataclass(frozen=True)
class ParquetStore:
    """Keeps each block as a Parquet file in `folder`."""

    features: FeatureSettings
    folder: Location

    def blocks(self, numbers: Sequence[int]) -> Iterator[Block]:
        return map_in_threads(self._read, numbers, _READ_AHEAD)

    def _read(self, number: int) -> Block:
        file = self.folder / block_file_name(number)
        data = file.read()
        if data is None:
            raise IctalError(f"{file} is missing; every node must see --out, so use s3:// or NFS")
        return decode_block(data, self.features.shape)


@dataclass(frozen=True)
class ChainedStore:
    """Several stores, whose blocks are numbered on from one to the next."""

    stores: tuple[FeatureStore, ...] = ()
    offsets: tuple[int, ...] = (0,)  # each store's first number, and then the total

    def extended(self, store: FeatureStore, block_count: int) -> "ChainedStore":
        """Return a copy with `store` at its end."""
        total = self.offsets[-1] + block_count
        return ChainedStore((*self.stores, store), (*self.offsets, total))

    def blocks(self, numbers: Sequence[int]) -> Iterator[Block]:
        store_indices = [bisect_right(self.offsets, number) - 1 for number in numbers]
        numbers_by_store: dict[int, list[int]] = {}
        for number, index in zip(numbers, store_indices, strict=True):
            numbers_by_store.setdefault(index, []).append(number - self.offsets[index])
        streams = {index: self.stores[index].blocks(own) for index, own in numbers_by_store.items()}
        return (next(streams[index]) for index in store_indices)


def _get_unless_lost(reference: Any) -> Any:
    """Fetch an object, or return None if no node has it."""
    while True:
        try:
            return ray.get(reference, timeout=_FETCH_TIMEOUT_S)
        except ray.exceptions.GetTimeoutError:
            if not is_on_some_node(reference):
                return None
        except ray.exceptions.RayError:  # its owner is gone, or Ray failed to make it again
            return None
