"""Features that are kept nowhere: Ray Data's actors compute them again for each pass."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import ray
import ray.data
from ray.data import DataContext, DataIterator, Datasource, ExecutionResources, ReadTask
from ray.data.block import BlockMetadata

from eeg.features.settings import FeatureSettings
from pipelines.archive.listing import Archive
from pipelines.cluster.resources import Pool
from pipelines.cluster.tasks import unwrapped_errors
from pipelines.datasets.block_plan import WindowGroup
from pipelines.datasets.block_stages import (
    ComputeFeatures,
    iter_tables,
    map_tasks,
)
from pipelines.datasets.block_tasks import TASK_SCHEMA, task_to_table
from pipelines.datasets.blocks import Block

# The setting of a dataset's context that holds the numbers of the next pass's blocks, in order.
_NEXT_PASS = "ictal.next_pass"
_OBJECT_STORE_SHARE = 0.5  # for the blocks that wait, of all readers together


@dataclass(frozen=True)
class StreamingStore:
    """The plan from which any block can be computed."""

    archive: Archive
    features: FeatureSettings
    plan: Sequence[Sequence[WindowGroup]]  # the groups of each block

    def blocks(self, numbers: Sequence[int]) -> Iterator[Block]:
        """Compute the blocks on the cores that are free. Ray Train's workers use `ShardStore`."""
        free_cpus = int(ray.available_resources().get("CPU", 0))
        dataset = self.dataset(actors=max(1, min(len(numbers), free_cpus)))
        return ShardStore(dataset.iterator()).blocks(numbers)

    def dataset(self, actors: int) -> ray.data.Dataset:
        """Return a lazy dataset of the blocks, for one reader.

        It reserves no core, since training may hold them all.
        """
        source = BlockTasksDatasource(self.plan)
        # Asked for one block, Ray never splits a task to make more.
        tasks = ray.data.read_datasource(source, num_cpus=0, override_num_blocks=1)
        tasks.context.execution_options.resource_limits = _memory_limit(actors)
        arguments = (self.archive, self.features)
        dataset = map_tasks(tasks, ComputeFeatures, arguments, Pool(actors, cpus=0))
        dataset.set_name("streamed_features")
        return dataset


@dataclass(frozen=True)
class ShardStore:
    """Reads blocks from an iterator of `StreamingStore.dataset`."""

    shard: DataIterator

    def blocks(self, numbers: Sequence[int]) -> Iterator[Block]:
        self.shard.get_context().set_config(_NEXT_PASS, list(numbers))
        with unwrapped_errors():
            for table in iter_tables(self.shard):
                yield Block.from_table(table)


class BlockTasksDatasource(Datasource):
    """Gives the tasks of the blocks that the reader chose for this pass, or else of all blocks."""

    def __init__(self, plan: Sequence[Sequence[WindowGroup]]) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self._plan = plan

    def estimate_inmemory_data_size(self) -> None:
        return None

    def get_read_tasks(
        self,
        parallelism: int,
        per_task_row_limit: int | None = None,
        data_context: DataContext | None = None,
    ) -> list[ReadTask]:
        if data_context is None:  # Ray is only planning, for which a sample is enough
            return [self._read_task(0)]
        numbers = data_context.get_config(_NEXT_PASS, range(len(self._plan)))
        return [self._read_task(number) for number in numbers]

    def _read_task(self, number: int) -> ReadTask:
        table = task_to_table(number, self._plan[number])
        metadata = BlockMetadata(num_rows=None, size_bytes=None, exec_stats=None)
        return ReadTask(lambda: [table], metadata, TASK_SCHEMA)


def _memory_limit(actors: int) -> ExecutionResources:
    """Give a reader as large a part of the object store as it has of the cluster's cores."""
    cluster = ray.cluster_resources()
    share = _OBJECT_STORE_SHARE * actors / max(actors, cluster.get("CPU", 0))
    return ExecutionResources.for_limits(object_store_memory=share * cluster["object_store_memory"])
