"""Parse the rows of a label table, checking each by itself."""

from dataclasses import dataclass, replace
from typing import Literal

from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.base import DAY_S
from eeg.labels.marks import Mark, classify_text
from eeg.labels.seizures import seizure_between
from eeg.labels.table.cells import read_cells
from eeg.labels.table.columns import TIME_COLUMNS, Column
from eeg.labels.table.times import NumberFormat
from eeg.labels.words import NO_WORDS, SiteWords
from eeg.text import decode_table, on_line, quoted

_BLANK = {"", "-", "--", "\u2013", "\u2014", "n/a", "na", "nan", "null"}
_ROUNDING_S = 1.0


@dataclass(frozen=True)
class LabelRow:
    """One row of a label table: a seizure, a seizure-free recording, or background."""

    line: int
    path: str
    person: str
    seizure: Event | None = None
    seizure_free: Literal["stated", "implied"] | None = None
    """Of the whole recording. A row without times implies it; one of background does not."""
    on_clock: bool = False
    """The onset counts from midnight, and not from the first sample."""
    with_colons: bool = False
    """The onset is written as hh:mm:ss."""


def read_rows(data: bytes, words: SiteWords = NO_WORDS) -> list[LabelRow]:
    """Parse the bytes of a label table. An error names the line that caused it."""
    table = read_cells(decode_table(data))
    if not table.rows:
        raise IctalError("it has no rows below its header; add one for each seizure")
    time_cells = (cells.get(name, "") for _, cells in table.rows for name in TIME_COLUMNS)
    number_format = NumberFormat.infer(time_cells, table.separator)
    rows = []
    for line, cells in table.rows:
        with on_line(line):
            rows.append(_parse_row(line, cells, table.columns, number_format, words))
    return rows


def _parse_row(
    line: int,
    cells: dict[str, str],
    columns: dict[str, Column],
    number_format: NumberFormat,
    words: SiteWords,
) -> LabelRow:
    cells = {name: cell for name, cell in cells.items() if cell.lower() not in _BLANK}
    if "path" not in cells:
        raise IctalError("it has no path; give one in every row, also where cells were merged")
    person = " ".join(cells.get("person", "").split())
    row = LabelRow(line=line, path=cells["path"], person=person)
    if _is_background(cells.get("kind", ""), words):
        return row

    times_s = {
        name: number_format.parse_seconds(cells[name], columns[name].unit)
        for name in TIME_COLUMNS
        if name in cells and not _says_none(cells[name])
    }
    # Zeros throughout stand for no times, but one zero alone is an incomplete seizure.
    if len(times_s) != 1 and not any(times_s.values()):
        stated = any(_says_none(cells.get(name, "")) for name in TIME_COLUMNS)
        if "kind" in cells and not stated:
            raise IctalError(f"it is marked {quoted(cells['kind'])} but has no times; give them")
        return replace(row, seizure_free="stated" if stated else "implied")

    on_clock = columns["onset"].unit == "clock"
    if "end" in times_s and on_clock != (columns["end"].unit == "clock"):
        raise IctalError("only one of onset and end is headed `clock`; head both or neither so")
    seizure = _make_seizure(times_s, on_clock)
    with_colons = cells["onset"].count(":") == 2
    return replace(row, seizure=seizure, on_clock=on_clock, with_colons=with_colons)


def _says_none(cell: str) -> bool:
    return cell.lower() == "none" or classify_text(cell) is Mark.NO_SEIZURE


def _is_background(kind: str, words: SiteWords) -> bool:
    """Tell background from seizure. Refuse other events, lest artefacts be taken for seizures."""
    if _says_none(kind) or classify_text(kind, words) is Mark.LISTED_OTHER:
        return True
    if kind and classify_text(kind, words, kind_is_enough=True) is not Mark.SEIZURE:
        raise IctalError(
            f"the event {quoted(kind)} is not known as a seizure; write seizure or none, "
            "delete the row, or rename the column if every row is a seizure"
        )
    return False


def _make_seizure(times_s: dict[str, float], on_clock: bool) -> Event:
    if "onset" not in times_s or len(times_s) == 1:
        raise IctalError("a seizure needs an onset, and a duration or an end; fill them in")
    onset_s = times_s["onset"]
    duration_s = times_s.get("duration")
    end_s = times_s.get("end")
    if end_s is None:
        return seizure_between(onset_s, onset_s + times_s["duration"])
    if on_clock and onset_s - end_s > DAY_S / 2:  # over midnight
        end_s += DAY_S
    if duration_s is not None and abs(end_s - onset_s - duration_s) > _ROUNDING_S:
        raise IctalError(
            f"the duration is {duration_s:g} s, but the end is {end_s - onset_s:g} s after the "
            "onset; correct one of them"
        )
    return seizure_between(onset_s, end_s)
