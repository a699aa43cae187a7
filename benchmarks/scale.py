"""All of TUSZ's size on two nodes of one core, and the most that a driver can plan and publish.

python -m benchmarks.scale CLIPS [tusz driver]
"""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import ray
import torch
from ray._private.node import Node
from ray._private.parameter import RayParams

from benchmarks.archives import Archives
from benchmarks.watched import score
from pipelines.archive.headers import Recording, read_recording
from pipelines.archive.listing import list_archive
from pipelines.cluster.connect import environment, ray_cluster
from pipelines.cluster.serialisation import pack, unpack
from pipelines.cluster.tasks import remote_map
from pipelines.common.gc_threshold import raised_gc_threshold
from pipelines.inference.assemble import assemble
from pipelines.inference.chunks import plan_tasks
from pipelines.inference.feature_step import FeatureStep
from pipelines.inference.network_step import NetworkStep
from pipelines.inference.tiles import TileScores
from pipelines.registry.model_store import load_model
from pipelines.results.changes import mark_reported, write_changes
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.scoring.plan import Selection, Version, make_plan
from pipelines.scoring.publisher import Publisher
from pipelines.storage.location import Location

FILES, SECONDS = 7361, 721  # 1,474 h
DRIVER_FILES = 3000


@contextmanager
def two_nodes() -> Iterator[str]:
    with environment({"RAY_OVERRIDE_RESOURCES": '{"CPU": 1}'}), ray_cluster():
        address = ray.get_runtime_context().gcs_address
        parameters = RayParams(
            gcs_address=address,
            node_ip_address="127.0.0.1",
            object_store_memory=10**9,
            min_worker_port=0,
            max_worker_port=0,
            dashboard_agent_listen_port=0,
        )
        node = Node(parameters)
        try:
            yield address
        finally:
            node.kill_all_processes(check_alive=False)


def tusz(archives: Archives) -> None:
    archive = archives.of(FILES, SECONDS)
    with two_nodes() as address, environment({"RAY_ADDRESS": address}):
        found = score(archive)
        print(f"{len(ray.nodes())} nodes: {found.run['hours']:,.0f} h in {found.seconds:.0f} s")
    marks = [
        next((p for p in found.course if p[1] > part * FILES / 5), found.course[-1])
        for part in range(5)
    ]
    marks.append(next(p for p in found.course if p[1] >= 0.99 * FILES))
    for first, last in pairwise(marks):
        rate = (last[1] - first[1]) * SECONDS / (last[0] - first[0])
        print(f"  up to file {last[1]:,}: {rate:,.0f}x real time, the driver at {last[2]:.0f} MB")


def driver(archives: Archives) -> None:
    archive = Location.parse(str(archives.of(DRIVER_FILES, 3600)))
    with ray_cluster(), raised_gc_threshold():
        for helpers, quiet in ((0, False), (2, False), (2, True)):
            store = ResultsStore(Location.parse(str(archives.folder / f"out-{helpers}-{quiet}")))
            spent_s = _drive(archive, store, helpers, quiet)
            events = sum(len(row.events) for row in store.rows.values()) / DRIVER_FILES
            spent_s["in all"] = sum(spent_s.values())
            rates = ", ".join(f"{name} {DRIVER_FILES / s:,.0f}" for name, s in spent_s.items())
            print(f"{helpers} helpers, {events:.0f} events each; recordings a CPU second: {rates}")


def _drive(location: Location, store: ResultsStore, helpers: int, quiet: bool) -> dict[str, float]:
    """All that the driver does for 1 h recordings, with one hour's real tiles for them all."""
    model = load_model(None)
    features, spent_s = model.recipe.features, {}

    @contextmanager
    def timing(name: str) -> Iterator[None]:
        started = time.process_time()
        yield
        spent_s[name] = time.process_time() - started

    with timing("plan"):
        listing = list_archive(location)
        archive, version = listing.archive, Version.of(model, listing.archive)
        due = make_plan(listing, store.rows, version, Selection()).due
        headers = remote_map(partial(read_recording, archive, features), due, 0, helpers)
        recordings = [item for item in headers if isinstance(item, Recording)]
        pack(plan_tasks(recordings, features, 4 * 3600))

    (chunks,) = plan_tasks(recordings[:1], features, 4 * 3600)
    scored = NetworkStep(model, torch.device("cpu"))(FeatureStep(archive, features)(chunks))
    tiles = [tile for tile in scored if isinstance(tile, TileScores)]
    if quiet:
        tiles = [replace(tile, probability=tile.probability / np.float32(100)) for tile in tiles]
    parcels = [
        pack(replace(t, tile=replace(t.tile, file=r.file)) for t in tiles) for r in recordings
    ]
    publisher = Publisher(store.files, archive, model.name, model.recipe.postprocessing, version)

    with timing("publish"):
        results = assemble(recordings, (t for parcel in parcels for t in unpack(parcel)), features)
        names = (store.annotation_for(item.file.path) for item in recordings)
        for row in remote_map(publisher.publish, zip(results, names, strict=True), 0, helpers):
            assert isinstance(row, RecordingRow)
            store.record(row)
        store.save_journal()
    with timing("tables"):
        store.write_tables()
        write_changes(store)
        mark_reported(store)
    return spent_s


def main(clips: str, *names: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MLFLOW_TRACKING_URI"] = f"sqlite:///{folder}/mlflow.db"
        archives = Archives(Path(clips), Path(folder))
        for name in names or ("tusz", "driver"):
            {"tusz": tusz, "driver": driver}[name](archives)


if __name__ == "__main__":
    main(*sys.argv[1:])
