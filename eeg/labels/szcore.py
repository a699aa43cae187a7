"""Read and write SzCORE's events TSV, which is also how BIDS archives label seizures."""

import re
from collections.abc import Sequence
from datetime import datetime

from eeg.edf import Annotation
from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.base import Labels, Part, Unlabelled
from eeg.labels.marks import labels_from_marks
from eeg.labels.words import NO_WORDS, SiteWords
from eeg.text import on_line, parse_seconds, quoted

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


def parse_events(text: str) -> tuple[Event, ...]:
    """Parse the seizures that a TSV lists."""
    rows = _read_rows(text)
    if not {"onset", "duration", "eventtype"} <= _first_row(rows).keys():
        raise IctalError("it needs the columns onset, duration and eventType, and a row")
    events = []
    for number, row in rows:
        kind = row["eventtype"].lower()
        with on_line(number):
            if kind == "sz" or kind.startswith(("sz_", "sz-")):
                event = Event(parse_seconds(row["onset"]), parse_seconds(row["duration"]))
                if not event.duration_s:
                    raise IctalError("a seizure lasts 0 s; give its duration")
                events.append(event)
            elif kind != "bckg":
                raise IctalError(
                    f"eventType {quoted(kind)} must be bckg, sz or a subtype such as sz_foc"
                )
    return tuple(events)


def parse_labels(text: str, words: SiteWords = NO_WORDS) -> Labels | Unlabelled | None:
    """Parse a TSV with SzCORE's columns, or a plain BIDS one, whose `trial_type` is free text."""
    rows = _read_rows(text)
    first = _first_row(rows)
    if "eventtype" not in first and {"onset", "duration", "trial_type"} <= first.keys():
        return labels_from_marks([_parse_annotation(number, row) for number, row in rows], words)
    seizures = parse_events(text)
    duration_s = _parse_optional_seconds(first.get("recordingduration", ""))
    return Labels(seizures, duration_s)


def participant_of(path: str) -> tuple[str, str] | None:
    """Return the data set's folder and the subject's, if a full path is laid out as BIDS."""
    match = _DATASET.fullmatch(path)
    return (match[1], match[2]) if match else None


def parse_parts(text: str) -> dict[str, Part]:
    """Parse the `split` column of a participants.tsv, by subject folder."""
    return {
        row["participant_id"]: _PARTS[row["split"].lower()]
        for _, row in _read_rows(text)
        if "participant_id" in row and row.get("split", "").lower() in _PARTS
    }


def _read_rows(text: str) -> list[tuple[int, dict[str, str]]]:
    """Return each row's line number and its cells, by column name in lower case."""
    columns: list[str] = []
    rows = []
    for number, line in enumerate(text.splitlines(), start=1):
        if not line.strip():
            continue
        cells = [cell.strip().strip('"') for cell in line.split("\t")]
        if not columns:
            columns = [cell.lower() for cell in cells]
            continue
        row = dict.fromkeys(columns, "")  # a row may be shorter than the header
        row.update(zip(columns, cells, strict=False))
        rows.append((number, row))
    return rows


def _first_row(rows: list[tuple[int, dict[str, str]]]) -> dict[str, str]:
    return rows[0][1] if rows else {}


def _parse_optional_seconds(cell: str) -> float | None:
    return None if cell in ("", _ABSENT) else parse_seconds(cell)


def _parse_annotation(number: int, row: dict[str, str]) -> Annotation:
    with on_line(number):
        duration_s = _parse_optional_seconds(row["duration"])
        return Annotation(parse_seconds(row["onset"]), duration_s, row["trial_type"])
