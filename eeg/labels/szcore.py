"""Write SzCORE's events TSV, and find a BIDS data set's people and its split."""

import re
from collections.abc import Sequence
from datetime import datetime

from eeg.events import Event
from eeg.labels.base import Part

_COLUMNS = (
    "onset",
    "duration",
    "eventType",
    "confidence",
    "channels",
    "dateTime",
    "recordingDuration",
)
_ABSENT = "n/a"
_DATASET = re.compile(r"(.*?)/(sub-[A-Za-z0-9]+)/(?:ses-[^/]*/)?(?:eeg/)?[^/]*", re.DOTALL)
_PARTS: dict[str, Part] = {
    "train": "train",
    "dev": "dev",
    "dev_test": "dev",
    "validation": "dev",
    "eval": "eval",
    "test": "eval",
}


def events_path(recording_path: str) -> str:
    """Name a recording's TSV: `x_eeg.edf` and `x.edf` both give `x_events.tsv`."""
    stem = re.sub(r"(_eeg)?\.[^./]*$", "", recording_path, flags=re.IGNORECASE)
    return f"{stem}_events.tsv"


def format_events(events: Sequence[Event], start: datetime | None, duration_s: float) -> str:
    """Format the TSV of one recording. Without seizures it has one row of background."""
    date_time = f"{start:%Y-%m-%d %H:%M:%S}" if start else _ABSENT
    length = f"{duration_s:.2f}"
    rows = [_COLUMNS]
    for event in events:
        onset = f"{event.onset_s:.2f}"
        duration = f"{event.duration_s:.2f}"
        confidence = _ABSENT if event.confidence is None else f"{event.confidence:.2f}"
        channels = ",".join(event.channels) or _ABSENT
        rows.append((onset, duration, "sz", confidence, channels, date_time, length))
    if not events:
        rows.append(("0.00", length, "bckg", _ABSENT, _ABSENT, date_time, length))
    return "".join("\t".join(row) + "\n" for row in rows)


def participant_of(path: str) -> tuple[str, str] | None:
    """Return the data set's folder and the subject's, if a full path is laid out as BIDS."""
    match = _DATASET.fullmatch(path)
    return (match[1], match[2]) if match else None


def parse_parts(text: str) -> dict[str, Part]:
    """Parse the `split` column of a participants.tsv, by subject folder."""
    return {
        row["participant_id"]: _PARTS[row["split"].lower()]
        for row in _read_rows(text)
        if "participant_id" in row and row.get("split", "").lower() in _PARTS
    }


def _read_rows(text: str) -> list[dict[str, str]]:
    """Return each row's cells, by column name in lower case."""
    columns: list[str] = []
    rows = []
    for line in text.splitlines():
        if not line.strip():
            continue
        cells = [cell.strip().strip('"') for cell in line.split("\t")]
        if not columns:
            columns = [cell.lower() for cell in cells]
            continue
        row = dict.fromkeys(columns, "")  # a row may be shorter than the header
        row.update(zip(columns, cells, strict=False))
        rows.append(row)
    return rows
