"""Typed objects as the rows of a Ray Dataset.

Work items and their results are dataclasses of several kinds, a failure among them, which no one
schema describes. They are pickled for the trip between actors, and never stored.
"""

import math
import pickle
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa
import ray.data

_COLUMN = "pickled"

# A block is a task. Beyond this many, Ray's bookkeeping costs more than finer tasks gain.
_MAX_BLOCKS = 20_000


def pack(items: Iterable[object]) -> pa.Table:
    """Pickle `items` into a table, with a row for each."""
    rows = [pickle.dumps(item, pickle.HIGHEST_PROTOCOL) for item in items]
    return pa.table({_COLUMN: pa.array(rows, pa.large_binary())})


def unpack(table: pa.Table) -> Iterator[Any]:
    """Yield the items of a table that `pack` made."""
    return (pickle.loads(row.as_buffer()) for row in table[_COLUMN])


def dataset_of(tasks: Sequence[object], *, one_each: bool = False) -> ray.data.Dataset:
    """Make a dataset with a block for each task, to spread over a pool.

    Very many tasks share blocks, unless `one_each` is set.
    """
    size = 1 if one_each else math.ceil(len(tasks) / _MAX_BLOCKS)
    blocks = [pack(tasks[first : first + size]) for first in range(0, len(tasks), size)]
    dataset: ray.data.Dataset = ray.data.from_blocks(blocks)
    return dataset


def items_of(dataset: ray.data.Dataset) -> Iterator[Any]:
    """Run `dataset`, and yield its items as they arrive."""
    for table in dataset.iter_batches(batch_size=None, batch_format="pyarrow", prefetch_batches=0):
        yield from unpack(table)
