"""The row that a results folder keeps for each recording, and the Parquet form of its tables."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

import pyarrow as pa
import pyarrow.parquet as pq

from eeg.errors import IctalError
from eeg.events import Event
from eeg.formats import FORMATS, check_format
from pipelines.storage.location import Entry

_FORMAT_KEY = b"ictal.format"

# Raise it when a reading is corrected, and teach pipelines/scoring/recheck.py to find the files.
READER_VERSION = 1

Status = Literal["scored", "skipped", "failed"]


@dataclass(frozen=True)
class RecordingRow:
    """One row of recordings.parquet. The fields are named as its columns are."""

    path: str
    status: Status
    reason: str
    warnings: str
    person: str
    duration_s: float | None
    model: str
    size_bytes: int
    stamp: str  # the file's version: its modification time, or its ETag
    model_id: str  # of the weights and the features; empty if the file is to be read again
    events_id: str = ""  # of the post-processing
    gone: bool = False
    start: datetime | None = None
    annotation: str = ""  # the TSV's path below annotations/
    segments: tuple[tuple[float, float], ...] = ()  # start_s and duration_s of each
    events: tuple[Event, ...] = ()
    archive: str = ""  # the folder that `path` was last found in
    content_id: str = ""  # a digest of some of the file's samples
    # Which channels.tsv it was read with: empty for none, and null if none was looked for.
    channels_stamp: str | None = None
    reader_version: int = 0  # the `READER_VERSION` that this row is known to be right for
    sample_digests: str = ""  # by which decisions find it; see recording_identity.py

    @property
    def end_s(self) -> float:
        """The end of the last segment, on the recording's clock. Only a scored row has one."""
        start_s, duration_s = self.segments[-1]
        return start_s + duration_s

    @property
    def surest_events(self) -> list[Event]:
        """All the events, the most confident first."""
        return sorted(self.events, key=lambda event: event.confidence or 0, reverse=True)

    def has_changed(self, file: Entry, *, moved: bool) -> bool:
        """Whether `file` has changed since it was scored. Moving it gives it a new version."""
        return file.size != self.size_bytes or (file.version != self.stamp and not moved)


_EVENT_FIELDS = [
    ("onset_s", pa.float64()),
    ("duration_s", pa.float64()),
    ("confidence", pa.float64()),
    ("channels", pa.string()),
    ("onset_channels", pa.string()),
    ("side", pa.string()),
]
# What an event has in the columns that format 1 lacks.
_LATER_EVENT_COLUMNS = {"onset_channels": "", "side": "unclear"}
_SEGMENT_FIELDS = [("start_s", pa.float64()), ("duration_s", pa.float64())]

EVENTS = pa.schema([("path", pa.string()), *_EVENT_FIELDS])
RECORDINGS = pa.schema(
    [
        ("path", pa.string()),
        ("status", pa.string()),
        ("reason", pa.string()),
        ("warnings", pa.string()),
        ("person", pa.string()),
        ("duration_s", pa.float64()),
        ("model", pa.string()),
        ("size_bytes", pa.int64()),
        ("stamp", pa.string()),
        ("model_id", pa.string()),
        ("events_id", pa.string()),
        ("gone", pa.bool_()),
        ("start", pa.timestamp("ms")),
        ("annotation", pa.string()),
        ("segments", pa.list_(pa.struct(_SEGMENT_FIELDS))),
        ("events", pa.list_(pa.struct(_EVENT_FIELDS))),
        ("archive", pa.string()),
        ("content_id", pa.string()),
        ("channels_stamp", pa.string()),
        ("reader_version", pa.int32()),
        ("sample_digests", pa.string()),
    ]
)


def encode_rows(rows: Sequence[RecordingRow]) -> bytes:
    columns = {}
    for name in RECORDINGS.names:
        columns[name] = [getattr(row, name) for row in rows]
    columns["events"] = [list(map(_encode_event, row.events)) for row in rows]
    return encode_table(pa.Table.from_pydict(columns, RECORDINGS))


def decode_rows(data: bytes, origin: str, *, last_archive: str) -> list[RecordingRow]:
    """Read a table of any format. Rows of format 1 name no archive, and get `last_archive`."""
    rows = []
    for record in decode_table(data, origin).to_pylist():
        record["segments"] = tuple((s["start_s"], s["duration_s"]) for s in record["segments"])
        record["events"] = tuple(map(_decode_event, record["events"]))
        record.setdefault("archive", last_archive)
        rows.append(RecordingRow(**record))
    return rows


def has_current_columns(data: bytes) -> bool:
    """Return whether a sound recordings.parquet has the columns that `encode_rows` writes."""
    return bool(pq.read_schema(pa.BufferReader(data)).equals(RECORDINGS))


def decode_events(data: bytes, origin: str) -> pa.Table:
    """Read a table of events of any format, with the columns of `EVENTS`."""
    table = decode_table(data, origin)
    for name, value in _LATER_EVENT_COLUMNS.items():
        if name not in table.column_names:
            table = table.append_column(name, pa.repeat(value, len(table)))
    return table


def events_table(rows: Iterable[RecordingRow]) -> pa.Table:
    """Return the events of all rows as the table that events.parquet holds."""
    records = [(row.path, *_encode_event(event)) for row in rows for event in row.events]
    columns = pa.array(records, pa.struct(EVENTS)).flatten()
    return pa.Table.from_arrays(columns, schema=EVENTS)


def encode_table(table: pa.Table, repeating: Sequence[str] | None = None) -> bytes:
    """Return `table` as Parquet, with the format version in its metadata.

    If `repeating` names columns, only those are stored by a dictionary of their values.
    """
    metadata = dict(table.schema.metadata or {})
    metadata[_FORMAT_KEY] = str(FORMATS["results"])
    buffer = io.BytesIO()
    pq.write_table(
        table.replace_schema_metadata(metadata),
        buffer,
        compression="zstd",
        use_dictionary=repeating or True,
    )
    return buffer.getvalue()


def decode_table(data: bytes, origin: str) -> pa.Table:
    """Read what `encode_table` wrote. `origin` names the file in errors."""
    try:
        table = pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
        metadata = table.schema.metadata or {}
        version = int(metadata[_FORMAT_KEY])
    except (pa.ArrowException, OSError, KeyError):
        raise IctalError(
            f"{origin} is damaged or was not written by ictal; restore it, or use another folder"
        ) from None
    check_format("results", version, origin)
    return table


def _encode_event(event: Event) -> tuple[Any, ...]:
    return (
        event.onset_s,
        event.duration_s,
        event.confidence,
        ",".join(event.channels),
        ",".join(event.onset_channels),
        event.side,
    )


def _decode_event(record: dict[str, Any]) -> Event:
    record = _LATER_EVENT_COLUMNS | record
    return Event(
        onset_s=record["onset_s"],
        duration_s=record["duration_s"],
        confidence=record["confidence"],
        channels=split_names(record["channels"]),
        onset_channels=split_names(record["onset_channels"]),
        side=record["side"],
    )


def split_names(text: str) -> tuple[str, ...]:
    """Return the names in a comma list, which may be empty."""
    return tuple(text.split(",")) if text else ()
