"""The Ray Data graph of scoring, in its two placements."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import pyarrow as pa
import ray.data

from eeg.features.settings import FeatureSettings
from models.folder import Model
from pipelines.archive.headers import Recording
from pipelines.archive.listing import Archive
from pipelines.cluster.resources import Pool, Resources, own_device, scoring_pools
from pipelines.cluster.serialisation import dataset_of, items_of, pack, unpack
from pipelines.inference.chunks import Chunk, plan_tasks, usual_task_s
from pipelines.inference.crash_tracker import start_crash_tracker
from pipelines.inference.crashes import CrashIsolator
from pipelines.inference.execution import Execution
from pipelines.inference.feature_step import FeatureStep
from pipelines.inference.network_step import NetworkStep
from pipelines.inference.tiles import TileError, TileScores

_TASKS_PER_ACTOR = 4  # so that a small archive still keeps every actor busy until near its end


def score_on_ray(
    archive: Archive, recordings: Sequence[Recording], model: Model, execution: Execution
) -> Iterator[TileScores | TileError]:
    """Yield the result of every tile of `recordings`, in the order that they finish."""
    features = model.recipe.features
    resources = Resources.of_cluster()
    task_s = _choose_task_s(recordings, features, execution, resources)
    tasks = plan_tasks(recordings, features, task_s)
    pools = scoring_pools(
        resources,
        placement=execution.placement,
        tasks=len(tasks),
        actors=execution.actors,
        per_gpu=execution.actors_per_gpu,
    )
    transform = not execution.cwt_on_gpu

    dataset = dataset_of(tasks)
    with start_crash_tracker() as crash_tracker:
        if pools.network is None:
            fused_arguments = (archive, model, transform, crash_tracker)
            dataset = _map_in_pool(dataset, FusedActor, fused_arguments, pools.features)
        else:
            feature_arguments = (archive, features, transform, crash_tracker)
            dataset = _map_in_pool(dataset, FeatureActor, feature_arguments, pools.features)
            dataset = _map_in_pool(dataset, NetworkActor, (model, crash_tracker), pools.network)
        yield from items_of(dataset)


class FeatureActor:
    """The first half of the placement `split`: from tasks to the features of their tiles."""

    def __init__(
        self, archive: Archive, settings: FeatureSettings, transform: bool, crash_tracker: Any
    ) -> None:
        self._feature_step = FeatureStep(archive, settings, transform)
        self._isolator = CrashIsolator(crash_tracker, "features", settings)

    def __call__(self, tasks: pa.Table) -> Iterator[pa.Table]:
        for features in self._isolator.run(self._feature_step, _unpack_chunks(tasks)):
            yield pack([features])


class NetworkActor:
    """The second half of the placement `split`: from the features of tiles to their scores."""

    def __init__(self, model: Model, crash_tracker: Any) -> None:
        self._network_step = NetworkStep(model, own_device())
        self._isolator = CrashIsolator(crash_tracker, "network", model.recipe.features)

    def __call__(self, features: pa.Table) -> pa.Table:
        inputs = list(unpack(features))
        return pack(self._isolator.run(self._network_step, inputs))


class FusedActor:
    """The placement `fused`: from tasks to the scores of their tiles, in one actor."""

    def __init__(self, archive: Archive, model: Model, transform: bool, crash_tracker: Any) -> None:
        self._feature_step = FeatureStep(archive, model.recipe.features, transform)
        self._network_step = NetworkStep(model, own_device())
        self._isolator = CrashIsolator(crash_tracker, "both", model.recipe.features)

    def __call__(self, tasks: pa.Table) -> pa.Table:
        return pack(self._isolator.run(self._both_steps, _unpack_chunks(tasks)))

    def _both_steps(self, chunks: Sequence[Chunk]) -> Iterator[TileScores | TileError]:
        return self._network_step(self._feature_step(chunks))


# Ray wants a batch size wherever there is a GPU.
_GPU_BATCH_ROWS: dict[type, int] = {
    NetworkActor: 32,  # tiles
    FusedActor: 1,  # task
}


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


def _unpack_chunks(tasks: pa.Table) -> list[Chunk]:
    return list(chain.from_iterable(unpack(tasks)))
