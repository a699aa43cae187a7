"""The input of the dataset: a typed row for each chunk that is to be read."""

from collections.abc import Iterable
from dataclasses import dataclass

import pyarrow as pa

from eeg.events import Event
from pipelines.inference.chunks import Chunk
from pipelines.inference.span_columns import WINDOW_FIELDS, Row, windows_from_row, windows_to_row

_SEIZURE = pa.struct([("onset_s", pa.float64()), ("duration_s", pa.float64())])
_SCHEMA = pa.schema(
    [
        *WINDOW_FIELDS,
        pa.field("person", pa.string()),
        pa.field("seizures", pa.list_(_SEIZURE)),
        pa.field("background_label", pa.int64()),
    ]
)


@dataclass(frozen=True)
class LabelledChunk:
    """A chunk, with the person and the labels of its recording."""

    chunk: Chunk
    person: str
    seizures: tuple[Event, ...]
    background_label: int


def task_to_table(task: Iterable[LabelledChunk]) -> pa.Table:
    """Return a table with a row for each chunk."""
    return pa.Table.from_pylist([_to_row(item) for item in task], _SCHEMA)


def task_from_table(table: pa.Table) -> list[LabelledChunk]:
    """Return the chunks of a table that `task_to_table` made."""
    return [_from_row(row) for row in table.to_pylist()]


def _to_row(item: LabelledChunk) -> Row:
    seizures = [{"onset_s": one.onset_s, "duration_s": one.duration_s} for one in item.seizures]
    return windows_to_row(item.chunk) | {
        "person": item.person,
        "seizures": seizures,
        "background_label": item.background_label,
    }


def _from_row(row: Row) -> LabelledChunk:
    return LabelledChunk(
        chunk=windows_from_row(row, Chunk),
        person=row["person"],
        seizures=tuple(Event(**seizure) for seizure in row["seizures"]),
        background_label=row["background_label"],
    )
