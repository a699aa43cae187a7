"""The steps of scoring in a bare process pool, as the measure of what Ray adds."""

import multiprocessing
import time
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

import torch

from benchmarks.measure import CORES, steady_rate_of
from pipelines.archive.headers import Recording, read_headers
from pipelines.archive.listing import Archive, list_archive
from pipelines.cluster.connect import KEEP_FREED_MEMORY, environment
from pipelines.inference.chunks import Chunk, plan_tasks, usual_task_s
from pipelines.inference.feature_step import FeatureStep
from pipelines.inference.network_step import NetworkStep
from pipelines.inference.tiles import TileScores
from pipelines.registry.model_store import load_model
from pipelines.storage.location import Location


def steady_rate(folder: Path) -> float:
    """Return the recordings a second of a pool, which neither finds events nor writes results."""
    features = load_model(None).recipe.features
    listing = list_archive(Location.parse(str(folder)))
    headers = read_headers(listing.archive, listing.recordings, features)
    recordings = [header for header in headers if isinstance(header, Recording)]
    tasks = plan_tasks(recordings, features, usual_task_s(features))
    finished_s: dict[str, float] = {}  # by the recording's path
    with (
        environment(KEEP_FREED_MEMORY | {"OMP_NUM_THREADS": "1"}),
        multiprocessing.get_context("spawn").Pool(CORES) as workers,
    ):
        for times_s in workers.imap_unordered(partial(_score_task, listing.archive), tasks):
            finished_s |= times_s
    return steady_rate_of(list(finished_s.values()))


def _score_task(archive: Archive, chunks: Sequence[Chunk]) -> dict[str, float]:
    """Score the chunks, and return the time at which each of their recordings was done."""
    feature_step, network_step = _steps(archive.root.url)
    finished_s = {}
    for scores in network_step(feature_step(chunks)):
        assert isinstance(scores, TileScores)
        finished_s[scores.tile.file.path] = time.time()
    return finished_s


@cache
def _steps(archive_url: str) -> tuple[FeatureStep, NetworkStep]:
    model = load_model(None)
    archive = list_archive(Location.parse(archive_url)).archive
    return FeatureStep(archive, model.recipe.features), NetworkStep(model, torch.device("cpu"))
