"""`ictal score` from start to end, on real signal. Each ratio comes from one run of this.

python -m benchmarks.scoring CLIPS [plain pool s3 short single long]
"""

import multiprocessing
import os
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from statistics import median

import torch

from benchmarks import plain_loop
from benchmarks.archives import HOUR_S, ArchiveFactory, scratch_folder
from benchmarks.measure import measure_score
from benchmarks.slow_store import s3_server
from pipelines.archive.headers import Recording, read_headers
from pipelines.archive.listing import list_archive
from pipelines.cluster.connect import KEEP_FREED_MEMORY, environment
from pipelines.inference.predict import predict_recordings
from pipelines.registry.model_store import load_model
from pipelines.storage.location import Location

CORES = len(os.sched_getaffinity(0))
_FILES_PER_TASK = 2

# Several benchmarks compare with the same run.
_measure_once = cache(measure_score)
_load_model_once = cache(load_model)


def compare_with_plain_loop(archives: ArchiveFactory) -> None:
    """Compare each kind of model with a loop of pyedflib and PyWavelets."""
    for name, hours in (("ictal", 200), ("cnn-vit", 20)):
        theirs = plain_loop.seconds_per_hour(archives.make_file(seconds=300), load_model(name))
        measured = _measure_once(archives.make(hours, HOUR_S), "--model", name)
        ours = measured.seconds * CORES / hours
        speed = HOUR_S / ours
        print(f"{name}, {hours} h: {measured.seconds:.0f} s, {speed:,.0f}x real time a core")
        print(f"  {ours:.2f} against {theirs:.1f} core seconds an hour: {theirs / ours:.1f}x")
        print(f"  peak {measured.peak_mb:.0f} MB; {measured.run['stages']}")


def compare_with_process_pool(archives: ArchiveFactory) -> None:
    """Compare Ray with a bare process pool that runs the same steps."""
    archive = archives.make(100, HOUR_S)
    ray_rates = []
    pool_rates = []
    # They take turns, since a machine's speed can drift by more than their difference.
    for _ in range(5):
        ray_rates.append(measure_score(archive).steady_rate())
        pool_rates.append(_pool_rate(archive))
    on_ray = median(ray_rates)
    bare = median(pool_rates)
    overhead = bare / on_ray - 1
    print(f"Hours a second: Ray {on_ray:.2f}, a bare pool {bare:.2f}: {overhead:+.0%} time")
    overheads = [theirs / ours - 1 for ours, theirs in zip(ray_rates, pool_rates, strict=True)]
    print("  in each round:", ", ".join(f"{value:+.0%}" for value in overheads))


def _pool_rate(archive: Path) -> float:
    """Return the recordings a second of a process pool, without its start and its last tasks."""
    files = sorted(archive.rglob("*.edf"))
    tasks = [
        files[start : start + _FILES_PER_TASK] for start in range(0, len(files), _FILES_PER_TASK)
    ]
    with (
        environment(KEEP_FREED_MEMORY | {"OMP_NUM_THREADS": "1"}),
        multiprocessing.get_context("spawn").Pool(CORES) as workers,
    ):
        end_times = list(workers.imap_unordered(_score_in_pool, tasks))
    steady = end_times[6:-2]
    return _FILES_PER_TASK * (len(steady) - 1) / (steady[-1] - steady[0])


def _score_in_pool(files: list[Path]) -> float:
    """Score files of one folder, and return the time at which they were done."""
    torch.set_num_threads(1)
    model = _load_model_once("ictal")
    listing = list_archive(Location.parse(str(files[0].parent)))
    names = {file.name for file in files}
    entries = [entry for entry in listing.recordings if entry.path in names]
    headers = read_headers(listing.archive, entries, model.recipe.features)
    recordings = [header for header in headers if isinstance(header, Recording)]
    results = list(predict_recordings(listing.archive, recordings, model, on_ray=False))
    assert len(results) == len(files)
    return time.time()


def compare_s3_with_disk(archives: ArchiveFactory) -> None:
    """Compare S3 with the disk, and a slow S3 with a prompt one."""
    archive = archives.make(72, HOUR_S)
    archive_bytes = sum(file.stat().st_size for file in archive.rglob("*.edf"))
    url = f"s3://bucket/{archive.name}"
    disk = _measure_once(archive).seconds
    with s3_server(archives.folder) as (address, relay):
        os.environ["AWS_ENDPOINT_URL"] = address
        direct = measure_score(url).seconds
        os.environ["AWS_ENDPOINT_URL"] = relay.url
        prompt = measure_score(url).seconds
        reads_per_byte = relay.bytes_sent / archive_bytes
        relay.delay_s = 0.05
        late = measure_score(url).seconds
    print(f"72 h from S3 {direct:.1f} s, from disk {disk:.1f} s: {direct / disk - 1:+.0%}")
    print(f"  each byte read {reads_per_byte:.2f} times")
    print(f"  50 ms for each request {late:.1f} s, none {prompt:.1f} s: {late / prompt - 1:+.0%}")


def measure_short_files(archives: ArchiveFactory) -> None:
    """Compare many files of a minute with as much signal in files of an hour."""
    many = _measure_once(archives.make(5000, 60))
    few = _measure_once(archives.make(500, 60))
    long = _measure_once(archives.make(83, HOUR_S))
    ratio = many.seconds / long.seconds
    print(f"5,000 minutes {many.seconds:.1f} s, 83 hours {long.seconds:.1f} s: {ratio:.2f}x")
    print(f"  peak {many.peak_mb:.0f} MB, with 500 files {few.peak_mb:.0f} MB")


def measure_single_file(archives: ArchiveFactory) -> None:
    """Compare one file that is given by itself with the same file in a folder."""
    alone = measure_score(archives.make_file(HOUR_S))
    on_ray = measure_score(archives.make(1, HOUR_S))
    print(f"One hour given alone {alone.seconds:.1f} s, on Ray {on_ray.seconds:.1f} s")


def measure_long_file(archives: ArchiveFactory) -> None:
    """Compare one file of 72 h with 72 files of an hour, and its memory with that for 7 h."""
    one = _measure_once(archives.make(1, 72 * HOUR_S))
    tenth = _measure_once(archives.make(1, 7 * HOUR_S))
    many = _measure_once(archives.make(72, HOUR_S))
    overhead = one.seconds / many.seconds - 1
    print(f"72 h in one file {one.seconds:.1f} s, in 72 {many.seconds:.1f} s: {overhead:+.0%}")
    print(f"  peak {one.peak_mb:.0f} MB, with 7 h {tenth.peak_mb:.0f} MB")


BENCHMARKS: dict[str, Callable[[ArchiveFactory], None]] = {
    "plain": compare_with_plain_loop,
    "pool": compare_with_process_pool,
    "s3": compare_s3_with_disk,
    "short": measure_short_files,
    "single": measure_single_file,
    "long": measure_long_file,
}


def main(clips: str, names: list[str]) -> None:
    with scratch_folder() as folder:
        archives = ArchiveFactory(Path(clips), folder)
        measure_score(archives.make_file(seconds=60))  # A first run makes MLflow's store.
        for name in names:
            BENCHMARKS[name](archives)
            sys.stdout.flush()


if __name__ == "__main__":
    main(clips=sys.argv[1], names=sys.argv[2:] or list(BENCHMARKS))
