"""`ictal score` from start to end, on real signal. Each ratio comes from one run of this.

python -m benchmarks.scoring CLIPS [plain pool s3 short single long]
"""

import multiprocessing
import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from statistics import median

import torch

from benchmarks import plain_loop
from benchmarks.archives import Archives
from benchmarks.slow_store import s3_server
from benchmarks.watched import Watched, score
from pipelines.archive.headers import Recording, read_headers
from pipelines.archive.listing import list_archive
from pipelines.cluster.connect import KEEP_FREED_MEMORY, environment
from pipelines.inference.predict import predict_recordings
from pipelines.registry.model_store import load_model
from pipelines.storage.location import Location

CORES = len(os.sched_getaffinity(0))
HOUR = 3600


@cache
def local(archive: Path, *flags: str) -> Watched:
    return score(archive, *flags)


def plain(archives: Archives) -> None:
    for name, hours in (("ictal", 200), ("cnn-vit", 20)):
        theirs = plain_loop.seconds_per_hour(
            next(archives.of(1, 300).rglob("*.edf")), load_model(name)
        )
        found = local(archives.of(hours, HOUR), "--model", name)
        ours = found.seconds * CORES / hours
        print(f"{name}, {hours} h: {found.seconds:.0f} s, {HOUR / ours:,.0f}x real time a core")
        print(f"  {ours:.2f} against {theirs:.1f} core seconds an hour: {theirs / ours:.1f}x")
        print(f"  peak {found.peak_mb:.0f} MB; {found.run['stages']}")


def pool(archives: Archives) -> None:
    """They take turns, since a machine's speed can drift by more than their difference."""
    archive = archives.of(100, HOUR)
    rounds = [(score(archive).steady_rate(), _pool_rate(archive)) for _ in range(5)]
    on_ray, bare = map(median, zip(*rounds, strict=True))
    more = bare / on_ray - 1
    print(f"Hours a second: Ray {on_ray:.2f}, a bare pool {bare:.2f}: {more:+.0%} time")
    print("  in each round:", ", ".join(f"{theirs / ours - 1:+.0%}" for ours, theirs in rounds))


def _pool_rate(archive: Path) -> float:
    files = sorted(archive.rglob("*.edf"))
    pairs = [files[at : at + 2] for at in range(0, len(files), 2)]
    with (
        environment(KEEP_FREED_MEMORY | {"OMP_NUM_THREADS": "1"}),
        multiprocessing.get_context("spawn").Pool(CORES) as workers,
    ):
        ends = list(workers.imap_unordered(_score_in_pool, pairs))
    return 2 * (len(ends) - 9) / (ends[-3] - ends[6])


_model = cache(load_model)


def _score_in_pool(files: list[Path]) -> float:
    torch.set_num_threads(1)
    model, listing = _model("ictal"), list_archive(Location.parse(str(files[0].parent)))
    entries = [entry for entry in listing.recordings if entry.path in {f.name for f in files}]
    recordings = [
        r
        for r in read_headers(listing.archive, entries, model.recipe.features)
        if isinstance(r, Recording)
    ]
    assert len(list(predict_recordings(listing.archive, recordings, model, on_ray=False))) == len(
        files
    )
    return time.time()


def s3(archives: Archives) -> None:
    archive = archives.of(72, HOUR)
    disk, url = local(archive).seconds, f"s3://bucket/{archive.name}"
    with s3_server(archives.folder) as (address, relay):
        os.environ["AWS_ENDPOINT_URL"] = address
        direct = score(url).seconds
        os.environ["AWS_ENDPOINT_URL"] = relay.url
        prompt = score(url).seconds
        read = relay.bytes_sent / sum(file.stat().st_size for file in archive.rglob("*.edf"))
        relay.delay_s = 0.05
        late = score(url).seconds
    print(f"72 h from S3 {direct:.1f} s, from disk {disk:.1f} s: {direct / disk - 1:+.0%}")
    print(f"  each byte read {read:.2f} times")
    print(f"  50 ms for each request {late:.1f} s, none {prompt:.1f} s: {late / prompt - 1:+.0%}")


def short(archives: Archives) -> None:
    many, few, long = (local(archives.of(*size)) for size in ((5000, 60), (500, 60), (83, HOUR)))
    times = many.seconds / long.seconds
    print(f"5,000 minutes {many.seconds:.1f} s, 83 hours {long.seconds:.1f} s: {times:.2f}x")
    print(f"  peak {many.peak_mb:.0f} MB, with 500 files {few.peak_mb:.0f} MB")


def single(archives: Archives) -> None:
    folder = archives.of(1, HOUR)
    here, on_ray = score(next(folder.rglob("*.edf"))), score(folder)
    print(f"One hour given alone {here.seconds:.1f} s, on Ray {on_ray.seconds:.1f} s")


def long(archives: Archives) -> None:
    one, tenth, many = (local(archives.of(*s)) for s in ((1, 72 * HOUR), (1, 7 * HOUR), (72, HOUR)))
    more = one.seconds / many.seconds - 1
    print(f"72 h in one file {one.seconds:.1f} s, in 72 {many.seconds:.1f} s: {more:+.0%}")
    print(f"  peak {one.peak_mb:.0f} MB, with 7 h {tenth.peak_mb:.0f} MB")


PARTS: dict[str, Callable[[Archives], None]] = {
    part.__name__: part for part in (plain, pool, s3, short, single, long)
}


def main(clips: str, *names: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MLFLOW_TRACKING_URI"] = f"sqlite:///{folder}/mlflow.db"
        archives = Archives(Path(clips), Path(folder))
        score(
            next(archives.of(1, 60).rglob("*.edf"))
        )  # makes MLflow's store, as a first night does
        for name in names or PARTS:
            PARTS[name](archives)
            sys.stdout.flush()


if __name__ == "__main__":
    main(*sys.argv[1:])
