"""Read a BIDS events file, with SzCORE's columns or any others.

Each row is read as an annotation, so a start and an end may be rows of their own. Where the event
columns hold no words, the other columns are read. SzCORE's `impd`, an impedance check, counts as
background. An onset may be negative, and it may be `n/a` in a row that is not a seizure.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from eeg.edf import Annotation
from eeg.errors import IctalError
from eeg.labels.base import Labels, Unlabelled
from eeg.labels.marks import Mark, classify_text, labels_from_marks
from eeg.labels.seizures import seizure_between
from eeg.labels.table.cells import CellTable, Row, read_cells
from eeg.labels.table.columns import TIME_COLUMNS, Column, choose_column, split_heading
from eeg.labels.table.times import NumberFormat
from eeg.labels.unknown_marks import is_harmless, may_be_seizure
from eeg.labels.words import NO_WORDS, SiteWords
from eeg.text import on_line, quoted, quoted_list

_SEIZURE_MARKS = (Mark.SEIZURE, Mark.START, Mark.END)
# The columns that say what a row is, the surest first.
_EVENT_HEADINGS = ("eventtype", "trialtype", "value", "event", "label", "type")
_SZCORE_SEIZURE = re.compile(r"sz[_-](?!(on|off)set|start|end|stop|free).*", re.IGNORECASE)
_IMPEDANCE_CHECK = "impd"
_NO_EVENT_TYPE = "(a row without an eventType)"
_LETTER = re.compile(r"[^\W\d_]")


def parse_labels(text: str, words: SiteWords = NO_WORDS) -> Labels | Unlabelled | None:
    """Read each row as a mark. Only a seizure's rows need times that can be read."""
    table = read_cells(text, needs=("onset",), multiline=False)
    by_name = {split_heading(column.heading)[0]: column for column in table.columns}
    event_columns = [by_name[name] for name in _EVENT_HEADINGS if name in by_name]
    texts = [_event_text(table, row, event_columns, words) for row in table.rows]
    lists_seizures = "eventtype" in by_name  # as SzCORE's files do
    if lists_seizures:
        texts = [text or _NO_EVENT_TYPE for text in texts]
    if not event_columns and not any(texts):
        headings = quoted_list([column.heading for column in table.columns])
        raise IctalError(
            f"none of its columns {headings} names an event; add trial_type or eventType"
        )
    result = labels_from_marks(_parse_annotations(table, texts, words), words)
    if isinstance(result, Labels):
        stated_s = _stated_duration_s(table, by_name.get("recordingduration"))
        return _from_first_sample(replace(result, duration_s=stated_s))
    if result and lists_seizures:  # so a row that is not understood may well be one
        return replace(result, may_be_seizures=True)
    return result


def _event_text(table: CellTable, row: Row, columns: Sequence[Column], words: SiteWords) -> str:
    """Return the text that says what a row is. Other columns count only if `columns` fail."""
    events = [_as_mark(row, column) for column in columns if row.cell(column)]
    joined = " ".join(events)
    if classify_text(joined, words) in (Mark.START, Mark.END):
        return joined  # such as `seizure` in one column and `onset` in the next
    event = _most_telling(events, words)
    if event and (_is_understood(event, words) or is_harmless(event, words)):
        return event
    notes = [
        row.cell(column)
        for column in table.columns
        if column not in columns and column.meaning not in (*TIME_COLUMNS, "path", "person")
    ]
    notes += row.cells[len(table.columns) :]
    note = _most_telling([note for note in notes if _LETTER.search(note)], words)
    if not _LETTER.search(event):
        return note or event
    if classify_text(note, words) in _SEIZURE_MARKS:
        return f"{event} {note}"  # beside another event, a note only mentions a seizure
    return event


def _most_telling(texts: Sequence[str], words: SiteWords) -> str:
    """Choose a text that is understood, or else the one that could most easily hide a seizure."""
    if len(texts) < 2:
        return "".join(texts)
    return max(
        texts,
        key=lambda text: (
            _is_understood(text, words),
            may_be_seizure(text, words),
            _LETTER.search(text) is not None,
            not is_harmless(text, words),
        ),
    )


def _is_understood(text: str, words: SiteWords) -> bool:
    return classify_text(text, words) is not Mark.OTHER


def _as_mark(row: Row, column: Column) -> str:
    """Return a cell, with SzCORE's event types put in the words that marks have."""
    event = row.cell(column)
    if split_heading(column.heading)[0] != "eventtype":
        return event
    if _SZCORE_SEIZURE.fullmatch(event):
        return "sz"
    return "bckg" if event.lower() == _IMPEDANCE_CHECK else event


def _parse_annotations(
    table: CellTable, texts: Sequence[str], words: SiteWords
) -> list[Annotation]:
    columns = {name: _time_column(table, name) for name in TIME_COLUMNS}
    marks = [classify_text(text, words) for text in texts]
    understood = [row for row, mark in zip(table.rows, marks, strict=True) if mark != Mark.OTHER]
    time_cells = (row.cell(column) for row in understood for column in columns.values())
    numbers = NumberFormat.infer(time_cells, table.separator)
    annotations = []
    for row, text, mark in zip(table.rows, texts, marks, strict=True):
        try:
            with on_line(row.line):
                table.check_width(row)
                annotations.append(_parse_annotation(row, text, columns, numbers))
        except IctalError:
            if mark in _SEIZURE_MARKS:
                raise
            annotations.append(Annotation(0.0, None, text))
    return [annotation for annotation in annotations if annotation.text]


def _time_column(table: CellTable, meaning: str) -> Column | None:
    """Choose a column of times. BIDS's own heading wins over any that are like it."""
    exact = [column for column in table.columns if column.heading.lower() == meaning]
    if meaning == "end" and any(column.heading == "duration" for column in table.columns):
        return exact[0] if exact else None  # an `offset` may mean anything beside a duration
    return choose_column(exact or table.columns, meaning)


def _parse_annotation(
    row: Row, text: str, columns: dict[str, Column | None], numbers: NumberFormat
) -> Annotation:
    onset_s = _parse_time_s(row, columns["onset"], numbers)
    if onset_s is None:
        raise IctalError("a seizure's onset is empty or n/a; give seconds from the first sample")
    duration_s = _parse_time_s(row, columns["duration"], numbers)
    if duration_s is not None and duration_s < 0:
        raise IctalError(f"a seizure lasts {duration_s:g} s; give a duration above 0")
    end_s = None if duration_s else _parse_time_s(row, columns["end"], numbers)
    if end_s is not None and end_s != onset_s:
        duration_s = seizure_between(onset_s, end_s).duration_s
    return Annotation(onset_s, duration_s, text)


def _parse_time_s(row: Row, column: Column | None, numbers: NumberFormat) -> float | None:
    """Parse a cell to seconds, which BIDS allows to be negative. An empty one gives None."""
    cell = row.cell(column)
    if column is None or not cell:
        return None
    if column.unit == "clock":
        raise IctalError(
            f"{quoted(column.heading)} holds times of day; give seconds from the first sample, "
            "or state the seizures in a table with --labels"
        )
    if cell.startswith(("-", "\u2212")):
        return -numbers.parse_seconds(cell[1:], column.unit)
    return numbers.parse_seconds(cell, column.unit)


def _stated_duration_s(table: CellTable, column: Column | None) -> float | None:
    """Return the recording's length. It serves only as a check, so a faulty one is passed over."""
    cell = table.rows[0].cell(column)
    with suppress(IctalError):
        return NumberFormat.infer([cell], table.separator).parse_seconds(cell, "")
    return None


def _from_first_sample(labels: Labels) -> Labels:
    """Leave out whatever part of a seizure precedes the recording, with a warning."""
    seizures = []
    warnings = list(labels.warnings)
    for seizure in labels.seizures:
        if seizure.onset_s >= 0:
            seizures.append(seizure)
            continue
        warnings.append(
            f"the seizure at {seizure.onset_s:g} to {seizure.end_s:g} s starts before the "
            "recording; what precedes the first sample is left out"
        )
        if seizure.end_s > 0:
            seizures.append(seizure_between(0.0, seizure.end_s))
    return replace(labels, seizures=tuple(seizures), warnings=tuple(warnings))
