"""Computing blocks of features on Ray Data's CPU actors, and caching them where they fit."""

import logging
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal

import ray
import ray.data

from eeg.fingerprint import fingerprint
from pipelines.cluster.choice import needs_ray
from pipelines.cluster.ray_internals import iter_block_references
from pipelines.cluster.resources import Pool, Resources, cpu_pool
from pipelines.cluster.tasks import unwrapped_errors
from pipelines.common.progress import Advance, Progress
from pipelines.datasets.block_files import block_file_name
from pipelines.datasets.block_plan import WindowGroup, count_windows, window_bytes
from pipelines.datasets.block_stages import (
    ComputeAndWriteFeatures,
    ComputeFeatures,
    iter_tables,
    map_tasks,
)
from pipelines.datasets.block_tasks import task_to_table
from pipelines.datasets.blocks import BlockMaker
from pipelines.datasets.stores import FeatureStore, MemoryStore, ParquetStore
from pipelines.datasets.streaming import StreamingStore
from pipelines.inference.chunks import estimated_work_s
from pipelines.storage.location import Location

log = logging.getLogger(__name__)

Cache = Literal["auto", "memory", "parquet", "none"]

_USABLE_SHARE = 0.7  # of the object store or the free disk


def build_store(
    source: StreamingStore,
    numbers: Sequence[int],
    *,
    cache: Cache,
    scratch: Location,
    progress: Progress,
) -> FeatureStore:
    """Compute these blocks once, unless they fit nowhere. Files under `scratch` are reused."""
    windows = sum(count_windows(source.plan[number]) for number in numbers)
    size_bytes = windows * window_bytes(source.features)
    eeg_s = _eeg_seconds(source, numbers)
    in_process = cache == "auto" and not needs_ray(estimated_work_s(eeg_s, source.features))
    if cache == "auto":
        cache = _choose_cache(size_bytes, scratch)
    log.info("The features take %.2f GB (cache: %s).", size_bytes / 1e9, cache)
    if cache == "none":
        return source
    pool = cpu_pool(Resources.of_cluster(), len(numbers))
    with progress("Features", eeg_s) as advance, unwrapped_errors():
        if cache == "memory" and in_process:
            return _cache_from_this_process(source, numbers, advance=advance)
        if cache == "memory":
            return _cache_in_memory(source, numbers, pool=pool, advance=advance)
        return _cache_as_parquet(source, numbers, scratch=scratch, pool=pool, advance=advance)


def _choose_cache(size_bytes: int, scratch: Location) -> Cache:
    free_memory = ray.available_resources().get("object_store_memory", 0)
    if size_bytes < _USABLE_SHARE * free_memory:
        return "memory"
    if not scratch.is_local:
        return "parquet"
    folder = Path(scratch.url)
    nearest_existing = next(path for path in (folder, *folder.parents) if path.exists())
    free_disk = shutil.disk_usage(nearest_existing).free
    written_bytes = sum(file.size for file in scratch.files(missing_ok=True))
    return "parquet" if size_bytes - written_bytes < _USABLE_SHARE * free_disk else "none"


def _cache_from_this_process(
    source: StreamingStore, numbers: Sequence[int], *, advance: Advance
) -> MemoryStore:
    """Compute a few blocks in less time than actors would take to start."""
    make_block = BlockMaker(source.archive, source.features)
    references = {}
    for number in numbers:
        references[number] = ray.put(make_block(source.plan[number]).to_table())
        advance(_eeg_seconds(source, [number]))
    return MemoryStore(source, references)


def _cache_in_memory(
    source: StreamingStore, numbers: Sequence[int], *, pool: Pool, advance: Advance
) -> MemoryStore:
    arguments = (source.archive, source.features)
    dataset = map_tasks(_tasks(source, numbers), ComputeFeatures, arguments, pool)
    dataset.set_name("features_to_memory")
    references = {}
    for number, reference in zip(numbers, iter_block_references(dataset), strict=True):
        references[number] = reference
        advance(_eeg_seconds(source, [number]))
    return MemoryStore(source, references)


def _cache_as_parquet(
    source: StreamingStore,
    numbers: Sequence[int],
    *,
    scratch: Location,
    pool: Pool,
    advance: Advance,
) -> ParquetStore:
    folder = scratch / _plan_id(source)
    written = {file.path for file in folder.files(missing_ok=True)}
    missing = [number for number in numbers if block_file_name(number) not in written]
    advance(_eeg_seconds(source, numbers) - _eeg_seconds(source, missing))
    if missing:
        arguments = (source.archive, source.features, folder)
        dataset = map_tasks(_tasks(source, missing), ComputeAndWriteFeatures, arguments, pool)
        dataset.set_name("features_to_parquet")
        for table in iter_tables(dataset.iterator()):
            advance(_eeg_seconds(source, table["block"].to_pylist()))
    return ParquetStore(source.features, folder)


def _tasks(source: StreamingStore, numbers: Sequence[int]) -> ray.data.Dataset:
    tables = [task_to_table(number, source.plan[number]) for number in numbers]
    tasks: ray.data.Dataset = ray.data.from_blocks(tables)
    return tasks


def _eeg_seconds(source: StreamingStore, numbers: Iterable[int]) -> float:
    """Return how much EEG the windows of these blocks hold."""
    return sum(count_windows(source.plan[number]) for number in numbers) * source.features.window_s


def _plan_id(source: StreamingStore) -> str:
    block_ids = [fingerprint(*map(_group_text, groups)) for groups in source.plan]
    return fingerprint(source.features, *block_ids)


def _group_text(group: WindowGroup) -> str:
    """Spell out the `repr` of format 1, so that an unfinished run still finds its features."""
    file = group.file
    segment = group.segment
    return (
        f"Entry(path={file.path!r}, size={file.size!r}, stamp={file.version!r})"
        f"Segment(first_record={segment.first_record!r}, record_count={segment.record_count!r}, "
        f"start_s={segment.start_s!r}, duration_s={segment.duration_s!r}, "
        f"stored_onset_s={segment.stored_onset_s!r})"
        f"{group.starts_s.tolist()}{file.channel_table or ''}"
    )
