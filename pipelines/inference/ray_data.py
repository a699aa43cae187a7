"""The Ray Data graph of scoring, in its two placements."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import pyarrow as pa

from eeg.features.settings import FeatureSettings
from models.folder import Model
from pipelines.archive.headers import Recording
from pipelines.archive.listing import Archive
from pipelines.cluster.resources import Resources, own_device, scoring_pools
from pipelines.cluster.serialisation import dataset_of, items_of, pack, unpack
from pipelines.inference.chunks import Chunk, plan_tasks, usual_task_s
from pipelines.inference.crashes import CrashIsolator, start_crash_tracker
from pipelines.inference.execution import Execution
from pipelines.inference.feature_step import FeatureStep
from pipelines.inference.network_step import NetworkStep
from pipelines.inference.tiles import FailedTile, ScoredTile

_TASKS_PER_ACTOR = 4


class FeatureActor:
    def __init__(
        self, archive: Archive, settings: FeatureSettings, transform: bool, crash_tracker: Any
    ) -> None:
        self._features = FeatureStep(archive, settings, transform)
        self._guard = CrashIsolator(crash_tracker, "features", lambda chunk: chunk.tiles(settings))

    def __call__(self, tasks: pa.Table) -> Iterator[pa.Table]:
        for tile in self._guard.run(self._features, _chunks(tasks)):
            yield pack([tile])


class NetworkActor:
    def __init__(self, model: Model, crash_tracker: Any) -> None:
        self._network = NetworkStep(model, own_device())
        self._guard = CrashIsolator(crash_tracker, "network", lambda tile: [tile])

    def __call__(self, tiles: pa.Table) -> pa.Table:
        return pack(self._guard.run(self._network, [(item.tile, item) for item in unpack(tiles)]))


class FusedActor:
    def __init__(self, archive: Archive, model: Model, transform: bool, crash_tracker: Any) -> None:
        features, network = (
            FeatureStep(archive, model.recipe.features, transform),
            NetworkStep(model, own_device()),
        )
        self._work = lambda chunks: network(features(chunks))
        self._guard = CrashIsolator(
            crash_tracker, "both", lambda chunk: chunk.tiles(model.recipe.features)
        )

    def __call__(self, tasks: pa.Table) -> pa.Table:
        return pack(self._guard.run(self._work, _chunks(tasks)))


# Ray wants a batch size wherever there is a GPU. A row is a tile for the one, a task for the other.
_GPU_ROWS: dict[type, int] = {NetworkActor: 32, FusedActor: 1}


def _chunks(tasks: pa.Table) -> list[tuple[Chunk, Chunk]]:
    return [(chunk, chunk) for chunk in chain.from_iterable(unpack(tasks))]


def score_on_ray(
    archive: Archive, recordings: Sequence[Recording], model: Model, execution: Execution
) -> Iterator[ScoredTile | FailedTile]:
    """Yield every tile of `recordings`, in the order that they finish."""
    features = model.recipe.features
    resources = Resources.of_cluster()
    total_s = sum(recording.duration_s for recording in recordings)
    even_s = total_s / (_TASKS_PER_ACTOR * max(1, execution.actors or resources.cpus))
    task_s = execution.chunk_s or min(usual_task_s(features), even_s)
    tasks = plan_tasks(recordings, features, task_s)
    pools = scoring_pools(
        resources, execution.placement, len(tasks), execution.actors, execution.actors_per_gpu
    )
    transform = not execution.cwt_on_gpu
    dataset = dataset_of(tasks)
    stages: list[tuple[type, tuple[object, ...], dict[str, Any]]]
    if pools.network:
        stages = [
            (FeatureActor, (archive, model.recipe.features, transform), pools.features.options()),
            (NetworkActor, (model,), pools.network.options()),
        ]
    else:
        stages = [(FusedActor, (archive, model, transform), pools.features.options())]
    with start_crash_tracker() as crash_tracker:
        for actor, arguments, options in stages:
            dataset = dataset.map_batches(
                actor,
                fn_constructor_args=(*arguments, crash_tracker),
                batch_size=_GPU_ROWS[actor] if options["num_gpus"] else None,
                batch_format="pyarrow",
                **options,
            )
        yield from items_of(dataset)
