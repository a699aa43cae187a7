"""The Ray Data graph of scoring, which is laid out again when the cluster calls for another."""

import logging
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import ray.data

from eeg.features.settings import FeatureSettings
from models.folder import Model
from pipelines.archive.headers import Recording
from pipelines.archive.listing import Archive
from pipelines.cluster.autoscaling import wait_for_a_core
from pipelines.cluster.datasets import run_dataset, tasks_per_block
from pipelines.cluster.resources import Pool, Resources, ScoringPools, scoring_pools
from pipelines.inference.actors import ReadAndComputeFeatures, ReadAndScore, RunNetwork
from pipelines.inference.chunks import Chunk, Tile, plan_tasks, usual_task_s
from pipelines.inference.crash_tracker import start_crash_tracker
from pipelines.inference.execution import Execution
from pipelines.inference.rows import scores_from_table, tasks_to_table
from pipelines.inference.tiles import TileError, TileScores

log = logging.getLogger(__name__)

_TASKS_PER_ACTOR = 4  # so that a small archive still keeps every actor busy until near its end

# Ray wants a batch size wherever there is a GPU.
_GPU_BATCH_ROWS: dict[type, int] = {
    RunNetwork: 32,  # tiles
    ReadAndScore: 1,  # task
}


def score_on_ray(
    archive: Archive,
    recordings: Sequence[Recording],
    model: Model,
    execution: Execution,
    is_done: Callable[[Tile], bool],
) -> Iterator[TileScores | TileError]:
    """Yield the result of every tile of `recordings`, in the order that they finish.

    Pools grow and shrink with the cluster by themselves. But what an actor reserves is fixed, so
    when the first GPU joins, or the last GPU or core leaves, a new graph takes over the tiles for
    which `is_done` is still false.
    """
    features = model.recipe.features
    wait_for_a_core()
    task_s = _choose_task_s(recordings, features, execution, Resources.of_cluster())
    tasks = plan_tasks(recordings, features, task_s)
    while tasks:
        wait_for_a_core()
        layout = _Layout(execution, len(tasks))
        with start_crash_tracker() as crash_tracker:
            dataset = scoring_dataset(tasks, archive, model, execution, layout.pools, crash_tracker)
            for table in run_dataset(dataset, stop_when=layout.check_outdated):
                yield from scores_from_table(table)
        if not layout.outdated:
            return
        tasks = _unfinished_tasks(tasks, features, is_done)


def scoring_dataset(
    tasks: Sequence[Sequence[Chunk]],
    archive: Archive,
    model: Model,
    execution: Execution,
    pools: ScoringPools,
    crash_tracker: Any,
) -> ray.data.Dataset:
    """Return the lazy dataset of the scores of these tasks, with a row for each tile."""
    size = tasks_per_block(len(tasks))
    blocks = [tasks_to_table(tasks[first : first + size]) for first in range(0, len(tasks), size)]
    dataset: ray.data.Dataset = ray.data.from_blocks(blocks)
    dataset.set_name("ictal-score")
    transform = not execution.cwt_on_gpu
    if pools.network is None:
        fused_arguments = (archive, model, transform, crash_tracker)
        return _map_in_pool(dataset, ReadAndScore, fused_arguments, pools.features)
    feature_arguments = (archive, model.recipe.features, transform, crash_tracker)
    dataset = _map_in_pool(dataset, ReadAndComputeFeatures, feature_arguments, pools.features)
    return _map_in_pool(dataset, RunNetwork, (model, crash_tracker), pools.network)


class _Layout:
    """The pools that suit the cluster as it is now, and whether they still do later."""

    def __init__(self, execution: Execution, tasks: int) -> None:
        self._execution = execution
        self._tasks = tasks
        self.pools = self._plan_pools(Resources.of_cluster())
        self.outdated = False

    def check_outdated(self) -> bool:
        """Look at the cluster again, and return whether it calls for other actors."""
        if self.outdated:
            return True
        resources = Resources.of_cluster()
        reservations = self._plan_pools(resources).reservations()
        if not resources.cpus or reservations != self.pools.reservations():
            log.info("The cluster now has %s; laying out the rest of the work again.", resources)
            self.outdated = True
        return self.outdated

    def _plan_pools(self, resources: Resources) -> ScoringPools:
        return scoring_pools(
            resources,
            placement=self._execution.placement,
            tasks=self._tasks,
            actors=self._execution.actors,
            per_gpu=self._execution.actors_per_gpu,
        )


def _choose_task_s(
    recordings: Sequence[Recording],
    features: FeatureSettings,
    execution: Execution,
    resources: Resources,
) -> float:
    if execution.chunk_s:
        return execution.chunk_s
    total_s = sum(recording.duration_s for recording in recordings)
    actors = max(1, execution.actors or resources.cpus)
    return min(usual_task_s(features), total_s / (_TASKS_PER_ACTOR * actors))


def _unfinished_tasks(
    tasks: Sequence[Sequence[Chunk]], features: FeatureSettings, is_done: Callable[[Tile], bool]
) -> list[list[Chunk]]:
    unfinished = []
    for task in tasks:
        chunks = [chunk for chunk in task if not all(map(is_done, chunk.tiles(features)))]
        if chunks:
            unfinished.append(chunks)
    return unfinished


def _map_in_pool(
    dataset: ray.data.Dataset, actor: type, arguments: tuple[object, ...], pool: Pool
) -> ray.data.Dataset:
    return dataset.map_batches(
        actor,
        fn_constructor_args=arguments,
        batch_size=_GPU_BATCH_ROWS[actor] if pool.gpus else None,
        batch_format="pyarrow",
        **pool.options(),
    )
