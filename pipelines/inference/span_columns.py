"""The Arrow columns that say which part of which file a row of a Ray Dataset is about."""

import os
from dataclasses import asdict
from typing import Any

import pyarrow as pa

from eeg.edf import Segment
from pipelines.storage.location import Entry

Row = dict[str, Any]

# The path is binary, since the name of a file need not be UTF-8.
_FILE = pa.struct([("path", pa.binary()), ("size", pa.int64()), ("version", pa.string())])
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


def span_to_row(file: Entry, segment: Segment) -> Row:
    """Return the values of `SPAN_FIELDS`."""
    file_value = {"path": os.fsencode(file.path), "size": file.size, "version": file.version}
    return {"file": file_value, "segment": asdict(segment)}


def span_from_row(row: Row) -> tuple[Entry, Segment]:
    """Return the file and the segment of a row that has `SPAN_FIELDS`."""
    value = row["file"]
    file = Entry(os.fsdecode(value["path"]), value["size"], value["version"])
    return file, Segment(**row["segment"])
