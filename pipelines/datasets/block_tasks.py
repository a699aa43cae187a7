"""The task of computing one block, as an Arrow table with a row for each group of windows."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from pipelines.datasets.block_plan import WindowGroup
from pipelines.inference.span_columns import SPAN_FIELDS, span_from_row, span_to_row

TASK_SCHEMA = pa.schema(
    [pa.field("block", pa.int64()), *SPAN_FIELDS, pa.field("starts_s", pa.list_(pa.float64()))]
)


def task_to_table(number: int, groups: Sequence[WindowGroup]) -> pa.Table:
    """Return the task for the block that has this number and these groups."""
    rows = [
        {"block": number, **span_to_row(group.file, group.segment), "starts_s": group.starts_s}
        for group in groups
    ]
    return pa.Table.from_pylist(rows, TASK_SCHEMA)


def task_from_table(table: pa.Table) -> tuple[int, list[WindowGroup]]:
    """Return the number and the groups of a task's block."""
    rows = table.to_pylist()
    groups = []
    for row in rows:
        file, segment = span_from_row(row)
        groups.append(WindowGroup(file, segment, np.array(row["starts_s"])))
    return rows[0]["block"], groups
