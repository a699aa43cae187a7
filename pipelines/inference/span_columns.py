"""The Arrow columns that say which part of which file a row of a Ray Dataset is about."""

import os
from dataclasses import asdict, replace
from typing import Any, TypeVar

import pyarrow as pa

from eeg.edf import Segment
from pipelines.inference.chunks import WindowRange
from pipelines.storage.location import Entry

Row = dict[str, Any]
Span = TypeVar("Span", bound=WindowRange)

# The path is binary, since the name of a file need not be UTF-8.
_ENTRY_FIELDS = [("path", pa.binary()), ("size", pa.int64()), ("version", pa.string())]
_FILE = pa.struct([*_ENTRY_FIELDS, ("channel_table", pa.struct(_ENTRY_FIELDS))])
_SEGMENT = pa.struct(
    [
        ("first_record", pa.int64()),
        ("record_count", pa.int64()),
        ("start_s", pa.float64()),
        ("duration_s", pa.float64()),
        ("stored_onset_s", pa.float64()),
    ]
)

SPAN_FIELDS = [pa.field("file", _FILE), pa.field("segment", _SEGMENT)]
WINDOW_FIELDS = [
    *SPAN_FIELDS,
    pa.field("first_window", pa.int64()),
    pa.field("stop_window", pa.int64()),
]


def span_to_row(file: Entry, segment: Segment) -> Row:
    """Return the values of `SPAN_FIELDS`."""
    table = file.channel_table
    file_value = _entry_to_row(file) | {"channel_table": _entry_to_row(table) if table else None}
    return {"file": file_value, "segment": asdict(segment)}


def span_from_row(row: Row) -> tuple[Entry, Segment]:
    """Return the file and the segment of a row that has `SPAN_FIELDS`."""
    value = row["file"]
    file = _entry_from_row(value)
    if table := value["channel_table"]:
        file = replace(file, channel_table=_entry_from_row(table))
    return file, Segment(**row["segment"])


def windows_to_row(span: WindowRange) -> Row:
    """Return the values of `WINDOW_FIELDS` for a chunk or a tile."""
    row = span_to_row(span.file, span.segment)
    return row | {"first_window": span.windows.start, "stop_window": span.windows.stop}


def windows_from_row(row: Row, kind: type[Span]) -> Span:
    """Return the chunk or the tile of a row that has `WINDOW_FIELDS`."""
    file, segment = span_from_row(row)
    return kind(file, segment, range(row["first_window"], row["stop_window"]))


def _entry_to_row(file: Entry) -> Row:
    return {"path": os.fsencode(file.path), "size": file.size, "version": file.version}


def _entry_from_row(value: Row) -> Entry:
    return Entry(os.fsdecode(value["path"]), value["size"], value["version"])
