"""The Ray Data stages that turn tasks into blocks. Ray's dashboard shows their class names."""

from collections.abc import Iterator

import pyarrow as pa
import ray.data

from eeg.features.settings import FeatureSettings
from pipelines.archive.listing import Archive
from pipelines.cluster.resources import Pool
from pipelines.datasets.block_files import block_file_name, encode_block
from pipelines.datasets.block_tasks import task_from_table
from pipelines.datasets.blocks import BlockMaker
from pipelines.storage.location import Location


class ComputeFeatures:
    """Turns a task into its block, which has a row for each window."""

    def __init__(self, archive: Archive, features: FeatureSettings) -> None:
        self._make_block = BlockMaker(archive, features)

    def __call__(self, task: pa.Table) -> pa.Table:
        _, groups = task_from_table(task)
        return self._make_block(groups).to_table()


class ComputeAndWriteFeatures:
    """Writes a task's block to `folder`, and returns one row with its number."""

    def __init__(self, archive: Archive, features: FeatureSettings, folder: Location) -> None:
        self._make_block = BlockMaker(archive, features)
        self._folder = folder

    def __call__(self, task: pa.Table) -> pa.Table:
        number, groups = task_from_table(task)
        block = self._make_block(groups)
        (self._folder / block_file_name(number)).write(encode_block(block))
        return pa.table({"block": [number]})


def map_tasks(
    tasks: ray.data.Dataset, stage: type, arguments: tuple[object, ...], pool: Pool
) -> ray.data.Dataset:
    """Give each task whole to an actor of `stage`, and keep the results in the tasks' order."""
    tasks.context.execution_options.preserve_order = True
    tasks.context.raise_original_map_exception = True
    return tasks.map_batches(
        stage,
        fn_constructor_args=arguments,
        batch_size=None,
        batch_format="pyarrow",
        **pool.options(),
    )


def iter_tables(iterator: ray.data.DataIterator) -> Iterator[pa.Table]:
    """Run a dataset, and yield each task's result whole."""
    yield from iterator.iter_batches(batch_size=None, batch_format="pyarrow")  # type: ignore[arg-type]
