"""The stores that blocks of features are read from: Ray Data itself, memory, or Parquet files."""

import io
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import pyarrow as pa
import pyarrow.parquet as pq
import ray
import ray.data

from eeg.errors import IctalError
from eeg.features.settings import FeatureSettings
from pipelines.archive.listing import Archive
from pipelines.cluster.resources import Pool
from pipelines.cluster.serialisation import dataset_of, pack, unpack
from pipelines.common.threads import map_in_threads
from pipelines.datasets.block_plan import WindowGroup
from pipelines.datasets.blocks import Block, BlockMaker
from pipelines.storage.location import Location

_READ_AHEAD = 2  # blocks


class FeatureStore(Protocol):
    """A source of numbered blocks."""

    def blocks(self, numbers: Sequence[int]) -> Iterator[Block]:
        """Yield these blocks, in this order."""
        ...


@dataclass(frozen=True)
class StreamingStore:
    """Keeps nothing: actors compute the blocks again for each pass."""

    archive: Archive
    features: FeatureSettings
    plan: Sequence[Sequence[WindowGroup]]  # the groups of each block

    def blocks(self, numbers: Sequence[int]) -> Iterator[Block]:
        free_cpus = int(ray.available_resources().get("CPU", 0))
        actors = max(1, min(len(numbers), free_cpus))
        # Training workers may hold every core, so these actors reserve none.
        dataset = self.dataset(numbers, Pool(actors, cpus=0))
        for table in dataset.iter_batches(batch_size=None, batch_format="pyarrow"):
            yield Block.from_table(table, self.features.shape)

    def dataset(
        self, numbers: Sequence[int], pool: Pool, folder: Location | None = None
    ) -> ray.data.Dataset:
        """Return a dataset of these blocks, in order.

        With `folder`, the blocks are written there, and the dataset holds their numbers.
        """
        tasks = [(number, self.plan[number]) for number in numbers]
        dataset = dataset_of(tasks, one_each=True)
        dataset.context.execution_options.preserve_order = True
        return dataset.map_batches(
            BlockActor,
            fn_constructor_args=(self.archive, self.features, folder),
            batch_size=None,
            batch_format="pyarrow",
            **pool.options(),
        )


@dataclass(frozen=True)
class MemoryStore:
    """Keeps blocks in Ray's object store."""

    features: FeatureSettings
    references: Mapping[int, Any]  # by the block's number

    def blocks(self, numbers: Sequence[int]) -> Iterator[Block]:
        references = (self.references[number] for number in numbers)
        for table in map_in_threads(ray.get, references, _READ_AHEAD):
            yield Block.from_table(table, self.features.shape)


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
        table = pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
        return Block.from_table(table, self.features.shape)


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


class BlockActor:
    """Computes one block for each task, and returns it, or writes it to `folder`."""

    def __init__(
        self, archive: Archive, features: FeatureSettings, folder: Location | None
    ) -> None:
        self._make_block = BlockMaker(archive, features)
        self._folder = folder

    def __call__(self, task: pa.Table) -> pa.Table:
        ((number, groups),) = unpack(task)
        table = self._make_block(groups).to_table()
        if self._folder is None:
            return table
        buffer = io.BytesIO()
        pq.write_table(
            table, buffer, compression="none", use_dictionary=False, write_statistics=False
        )
        (self._folder / block_file_name(number)).write(buffer.getvalue())
        return pack([number])


def block_file_name(number: int) -> str:
    return f"{number:06d}.parquet"
