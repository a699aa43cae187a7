"""What the results folder knows of each recording, and its Parquet form."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import pyarrow as pa
import pyarrow.parquet as pq

from eeg.errors import IctalError
from eeg.events import Event

RESULTS_FORMAT = 1
_FORMAT_KEY = b"ictal.format"

Status = Literal["scored", "skipped", "failed"]


@dataclass(frozen=True)
class RecordingRow:
    path: str
    status: Status
    reason: str
    warnings: str
    person: str
    duration_s: float | None
    model: str
    size_bytes: int
    stamp: str
    model_id: str  # of the weights and the features; empty if the file is to be read again
    events_id: str = ""  # of the post-processing
    gone: bool = False
    start: datetime | None = None
    annotation: str = ""  # the TSV's path below annotations/
    segments: tuple[tuple[float, float], ...] = ()  # start_s and duration_s of each
    events: tuple[Event, ...] = ()

    @property
    def end_s(self) -> float:
        """On the recording's clock, so gaps count. Only a row with segments has one."""
        return sum(self.segments[-1])

    @property
    def surest_events(self) -> list[Event]:
        """All of them, the most confident first."""
        return sorted(self.events, key=lambda event: -(event.confidence or 0))


_EVENT = [
    ("onset_s", pa.float64()),
    ("duration_s", pa.float64()),
    ("confidence", pa.float64()),
    ("channels", pa.string()),
]
EVENTS = pa.schema([("path", pa.string()), *_EVENT])
RECORDINGS = pa.schema(
    [
        *((name, pa.string()) for name in ("path", "status", "reason", "warnings", "person")),
        ("duration_s", pa.float64()),
        ("model", pa.string()),
        ("size_bytes", pa.int64()),
        *((name, pa.string()) for name in ("stamp", "model_id", "events_id")),
        ("gone", pa.bool_()),
        ("start", pa.timestamp("ms")),
        ("annotation", pa.string()),
        (
            "segments",
            pa.list_(pa.struct([("start_s", pa.float64()), ("duration_s", pa.float64())])),
        ),
        ("events", pa.list_(pa.struct(_EVENT))),
    ]
)


def encode_rows(rows: Sequence[RecordingRow]) -> bytes:
    columns = {name: [getattr(row, name) for row in rows] for name in RECORDINGS.names}
    columns["events"] = [[_event_fields(event) for event in row.events] for row in rows]
    return encode_table(pa.Table.from_pydict(columns, RECORDINGS))


def decode_rows(data: bytes, origin: str) -> list[RecordingRow]:
    rows = []
    for record in decode_table(data, origin).to_pylist():
        record["segments"] = tuple((s["start_s"], s["duration_s"]) for s in record["segments"])
        record["events"] = tuple(
            Event(**event | {"channels": tuple(filter(None, event["channels"].split(",")))})
            for event in record["events"]
        )
        rows.append(RecordingRow(**record))
    return rows


def events_table(rows: Iterable[RecordingRow]) -> pa.Table:
    records = [(row.path, *_event_fields(event)) for row in rows for event in row.events]
    return pa.Table.from_arrays(pa.array(records, pa.struct(EVENTS)).flatten(), schema=EVENTS)


def encode_table(table: pa.Table) -> bytes:
    buffer = io.BytesIO()
    notes = (table.schema.metadata or {}) | {_FORMAT_KEY: str(RESULTS_FORMAT)}
    marked = table.replace_schema_metadata(notes)
    pq.write_table(marked, buffer, compression="zstd")
    return buffer.getvalue()


def decode_table(data: bytes, origin: str) -> pa.Table:
    try:
        table = pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
        version = int((table.schema.metadata or {})[_FORMAT_KEY])
    except (pa.ArrowException, OSError, KeyError):
        raise IctalError(
            f"{origin} is damaged or was not written by ictal; restore it, or use another folder"
        ) from None
    refuse_newer_format(version, origin)
    return table


def refuse_newer_format(version: int, origin: str) -> None:
    if version > RESULTS_FORMAT:
        raise IctalError(
            f"{origin} has format {version}, and this ictal reads up to {RESULTS_FORMAT}; "
            "upgrade ictal"
        )


def _event_fields(event: Event) -> tuple[float, float, float | None, str]:
    return event.onset_s, event.duration_s, event.confidence, ",".join(event.channels)
