"""All of TUSZ's size on two nodes of one core, and the most that a driver can plan and publish.

python -m benchmarks.scale [tusz] [driver] [--archive DIR]
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import torch

from benchmarks.archives import HOUR_S, ArchiveFactory, run_parts
from benchmarks.local_cluster import local_cluster
from benchmarks.measure import measure_score
from models.folder import Model
from pipelines.archive.headers import Recording, read_recording
from pipelines.archive.listing import Archive, list_archive
from pipelines.cluster.connect import ray_cluster
from pipelines.cluster.tasks import remote_map
from pipelines.common.gc_threshold import raised_gc_threshold
from pipelines.inference.assemble import Assembler, ScoredRecording
from pipelines.inference.chunks import plan_tasks
from pipelines.inference.feature_step import FeatureStep
from pipelines.inference.network_step import NetworkStep
from pipelines.inference.rows import scores_from_table, scores_to_table, tasks_to_table
from pipelines.inference.tiles import TileScores
from pipelines.registry.model_store import load_model
from pipelines.results.changes import mark_reported, write_changes
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.results.writer import RecordingWriter
from pipelines.scoring.plan import Selection, make_plan
from pipelines.scoring.publisher import FileResult, Publisher
from pipelines.storage.location import Location

# 1,474 h in all.
TUSZ_FILES = 7361
TUSZ_FILE_S = 721
DRIVER_FILES = 3000
_TASK_S = 4 * HOUR_S


def measure_tusz(archives: ArchiveFactory) -> None:
    """Score an archive of TUSZ's size, and print the speed and the memory in each fifth of it."""
    archive = archives.make(TUSZ_FILES, TUSZ_FILE_S)
    with local_cluster() as cluster:
        cluster.add_node()
        cluster.add_node()
        measured = measure_score(archive)
    print(f"2 nodes: {measured.run['hours']:,.0f} h in {measured.seconds:.0f} s")
    for number, times_s in enumerate(np.array_split(measured.published_s, 5), start=1):
        speed = len(times_s) * TUSZ_FILE_S / (times_s[-1] - times_s[0])
        so_far = [snapshot for snapshot in measured.snapshots if snapshot.time_s <= times_s[-1]]
        driver_mb = so_far[-1].driver_mb
        print(f"  fifth {number}: {speed:,.0f}x real time, the driver at {driver_mb:.0f} MB")


def measure_driver(archives: ArchiveFactory) -> None:
    """Print how many recordings the driver plans and publishes in a CPU second."""
    archive = Location.parse(str(archives.make(DRIVER_FILES, HOUR_S)))
    with ray_cluster(), raised_gc_threshold():
        for helpers, no_events in ((0, False), (2, False), (2, True)):
            out = archives.folder / f"out-{helpers}-{no_events}"
            store = ResultsStore(Location.parse(str(out)))
            spent_s = _time_driver(archive, store, helpers=helpers, no_events=no_events)
            spent_s["in all"] = sum(spent_s.values())
            events = sum(len(row.events) for row in store.rows.values()) / DRIVER_FILES
            rates = ", ".join(
                f"{stage} {DRIVER_FILES / seconds:,.0f}" for stage, seconds in spent_s.items()
            )
            print(f"{helpers} helpers, {events:.0f} events each; recordings a CPU second: {rates}")


def _time_driver(
    location: Location, store: ResultsStore, *, helpers: int, no_events: bool
) -> dict[str, float]:
    """Do all that the driver does for 1 h recordings, and return each stage's CPU seconds."""
    model = load_model(None)
    features = model.recipe.features
    spent_s = {}

    @contextmanager
    def timing(stage: str) -> Iterator[None]:
        started = time.process_time()
        yield
        spent_s[stage] = time.process_time() - started

    with timing("plan"):
        listing = list_archive(location)
        plan = make_plan(listing, store.rows, model, Selection())
        read = partial(read_recording, listing.archive, features)
        headers = remote_map(read, plan.due, threads=0, helpers=helpers)
        recordings = [header for header in headers if isinstance(header, Recording)]
        for task in plan_tasks(recordings, features, _TASK_S):
            tasks_to_table([task])

    tables = _score_tables(listing.archive, recordings, model, no_events=no_events)
    writer = RecordingWriter(
        files=store.files,
        archive=listing.archive,
        model_name=model.name,
        model_id=plan.version.model_id,
        events_id=plan.version.events_id,
    )
    publisher = Publisher(writer, model.recipe.postprocessing)

    def file_results() -> Iterator[FileResult]:
        tiles = (tile for table in tables for tile in scores_from_table(table))
        for scored in Assembler(recordings, features).assemble(tiles):
            assert isinstance(scored, ScoredRecording)
            yield FileResult(scored, store.annotation_for(scored.recording.file.path))

    with timing("publish"):
        for row in remote_map(publisher.publish, file_results(), threads=0, helpers=helpers):
            assert isinstance(row, RecordingRow)
            store.record(row)
        store.save_journal()
    with timing("tables"):
        store.write_tables()
        write_changes(store)
        mark_reported(store)
    return spent_s


def _score_tables(
    archive: Archive, recordings: list[Recording], model: Model, *, no_events: bool
) -> list[pa.Table]:
    """Score the first recording, and make a table of its tiles for each recording."""
    features = model.recipe.features
    (chunks,) = plan_tasks(recordings[:1], features, _TASK_S)
    feature_step = FeatureStep(archive, features)
    network_step = NetworkStep(model, torch.device("cpu"))
    scores = [item for item in network_step(feature_step(chunks)) if isinstance(item, TileScores)]
    if no_events:
        scores = [replace(item, probability=item.probability / np.float32(100)) for item in scores]
    tables = []
    for recording in recordings:
        copies = [replace(item, tile=replace(item.tile, file=recording.file)) for item in scores]
        tables.append(scores_to_table(copies))
    return tables


if __name__ == "__main__":
    run_parts(__doc__, {"tusz": measure_tusz, "driver": measure_driver})
