"""Blocks of features, made by Ray Data's CPU actors and kept where they fit."""

import io
import logging
import shutil
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Protocol

import pyarrow as pa
import pyarrow.parquet as pq
import ray
import ray.data

from eeg.errors import IctalError
from eeg.features.settings import FeatureSettings
from eeg.fingerprint import fingerprint
from pipelines.archive.listing import Archive
from pipelines.cluster.resources import Pool, Resources, cpu_pool
from pipelines.cluster.serialisation import dataset_of, items_of, pack, unpack
from pipelines.common.progress import Progress
from pipelines.common.threads import map_in_threads
from pipelines.datasets.blocks import Block, BlockMaker, WindowGroup, window_bytes
from pipelines.storage.location import Location

log = logging.getLogger(__name__)

Cache = Literal["auto", "memory", "parquet", "none"]

_USABLE_SHARE = 0.7  # of the object store or the free disk
_READ_AHEAD = 2


class FeatureStore(Protocol):
    def blocks(self, numbers: Sequence[int]) -> Iterator[Block]: ...


@dataclass(frozen=True)
class Streamed:
    """Keeps nothing: actors compute the blocks again for each pass."""

    archive: Archive
    features: FeatureSettings
    plan: Sequence[Sequence[WindowGroup]]

    def blocks(self, numbers: Sequence[int]) -> Iterator[Block]:
        # Training workers may hold every core, so these actors claim none.
        pool = Pool(max(1, min(len(numbers), int(ray.available_resources().get("CPU", 0)))), cpus=0)
        dataset = self.dataset(numbers, pool, folder=None)
        for table in dataset.iter_batches(batch_size=None, batch_format="pyarrow"):
            yield Block.from_table(table, self.features.shape)

    def dataset(
        self, numbers: Sequence[int], pool: Pool, folder: Location | None
    ) -> ray.data.Dataset:
        """One block for each number, in order; with `folder`, written there instead."""
        dataset = dataset_of([(number, self.plan[number]) for number in numbers], one_each=True)
        dataset.context.execution_options.preserve_order = True
        return dataset.map_batches(
            BlockActor,
            fn_constructor_args=(self.archive, self.features, folder),
            batch_size=None,
            batch_format="pyarrow",
            **pool.options(),
        )

    def seconds(self, number: int) -> float:
        """How much EEG a block's windows hold."""
        return sum(len(run.starts_s) for run in self.plan[number]) * self.features.window_s


@dataclass(frozen=True)
class InMemory:
    features: FeatureSettings
    references: Sequence[Any]  # into Ray's object store

    def blocks(self, numbers: Sequence[int]) -> Iterator[Block]:
        for table in map_in_threads(ray.get, (self.references[n] for n in numbers), _READ_AHEAD):
            yield Block.from_table(table, self.features.shape)


@dataclass(frozen=True)
class OnParquet:
    features: FeatureSettings
    folder: Location

    def blocks(self, numbers: Sequence[int]) -> Iterator[Block]:
        return map_in_threads(self._read, numbers, _READ_AHEAD)

    def _read(self, number: int) -> Block:
        file = self.folder / _file_name(number)
        if (data := file.read()) is None:
            raise IctalError(f"{file} is missing; every node must see --out, so use s3:// or NFS")
        table = pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
        return Block.from_table(table, self.features.shape)


@dataclass(frozen=True)
class Joined:
    """Several stores, whose blocks are numbered on from one to the next."""

    stores: tuple[FeatureStore, ...] = ()
    firsts: tuple[int, ...] = (0,)

    def plus(self, store: FeatureStore, blocks: int) -> "Joined":
        return Joined((*self.stores, store), (*self.firsts, self.firsts[-1] + blocks))

    def blocks(self, numbers: Sequence[int]) -> Iterator[Block]:
        owners = [bisect_right(self.firsts, number) - 1 for number in numbers]
        pairs = list(zip(numbers, owners, strict=True))
        streams = {
            at: self.stores[at].blocks([n - self.firsts[at] for n, owner in pairs if owner == at])
            for at in set(owners)
        }
        return (next(streams[owner]) for owner in owners)


class BlockActor:
    def __init__(
        self, archive: Archive, features: FeatureSettings, folder: Location | None
    ) -> None:
        self._make, self._folder = BlockMaker(archive, features), folder

    def __call__(self, task: pa.Table) -> pa.Table:
        ((number, runs),) = unpack(task)
        table = self._make(runs).to_table()
        if self._folder is None:
            return table
        buffer = io.BytesIO()
        pq.write_table(
            table, buffer, compression="none", use_dictionary=False, write_statistics=False
        )
        (self._folder / _file_name(number)).write(buffer.getvalue())
        return pack([number])


def build_store(
    source: Streamed, cache: Cache, scratch: Location, progress: Progress
) -> FeatureStore:
    """Compute the blocks once, unless they fit nowhere. Files under `scratch` are reused."""
    features, numbers = source.features, range(len(source.plan))
    total_s = sum(map(source.seconds, numbers))
    size = total_s / features.window_s * window_bytes(features)
    cache = _first_to_fit(size, scratch) if cache == "auto" else cache
    log.info("Features take %.2f GB; cache: %s.", size / 1e9, cache)
    if cache == "none":
        return source
    pool = cpu_pool(Resources.of_cluster(), len(numbers))
    with progress("Features", total_s) as advance:
        if cache == "memory":
            references: list[Any] = []
            for bundle in source.dataset(numbers, pool, None).iter_internal_ref_bundles():
                references += bundle.block_refs
                advance((bundle.num_rows() or 0) * features.window_s)
            assert len(references) == len(numbers), "Ray Data split or joined blocks"
            return InMemory(features, references)
        folder = scratch / _plan_id(source)
        done = {file.path for file in folder.files(missing_ok=True)}
        missing = [number for number in numbers if _file_name(number) not in done]
        advance(total_s - sum(map(source.seconds, missing)))
        for number in items_of(source.dataset(missing, pool, folder)) if missing else ():
            advance(source.seconds(number))
        return OnParquet(features, folder)


def _first_to_fit(size: float, scratch: Location) -> Cache:
    if size < _USABLE_SHARE * ray.available_resources().get("object_store_memory", 0):
        return "memory"
    if not scratch.is_local:
        return "parquet"
    disk = next(path for path in Path(scratch.url, "-").parents if path.exists())
    written = sum(file.size for file in scratch.files(missing_ok=True))
    return "parquet" if size - written < _USABLE_SHARE * shutil.disk_usage(disk).free else "none"


def _plan_id(source: Streamed) -> str:
    blocks = (
        fingerprint(*(f"{run.file!r}{run.segment!r}{run.starts_s.tolist()}" for run in runs))
        for runs in source.plan
    )
    return fingerprint(source.features, *blocks)


def _file_name(number: int) -> str:
    return f"{number:06d}.parquet"
