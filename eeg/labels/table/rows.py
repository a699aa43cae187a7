"""Parse the rows of a label table, checking each by itself."""

import re
from dataclasses import dataclass, field, replace
from typing import Literal

from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.base import DAY_S
from eeg.labels.marks import Mark, classify_text
from eeg.labels.seizures import seizure_between
from eeg.labels.table.cells import CellTable, Row, read_cells
from eeg.labels.table.columns import TIME_COLUMNS, choose_column
from eeg.labels.table.times import NumberFormat
from eeg.labels.table.wide import SeizureColumns, headed_seizures, unheaded_seizures
from eeg.labels.words import NO_WORDS, SiteWords
from eeg.plurals import counted
from eeg.text import decode_table, on_line, quoted, quoted_list

_ROUNDING_S = 1.0
_WHOLE_NUMBER = re.compile(r"(\d{1,5})([.,]0+)?")


@dataclass(frozen=True)
class LabelRow:
    """A seizure, a seizure-free recording, background or another event, from a table's row.

    A wide table's row gives one of these for each of its seizures.
    """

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
    stated_count: int | None = None
    """How many seizures the row says that the recording has."""
    unknown_mark: str = field(default="", repr=False)
    """The event, if it is known neither as a seizure nor as background."""


def read_rows(data: bytes, words: SiteWords = NO_WORDS) -> list[LabelRow]:
    """Parse the bytes of a label table. An error names the line that caused it."""
    table = read_cells(decode_table(data), needs=("path", "onset"))
    parser = RowParser(table, words)
    rows = []
    for row in table.rows:
        with on_line(row.line):
            rows += parser.parse(row)
    if all(row.unknown_mark for row in rows):
        events = list(dict.fromkeys(row.unknown_mark for row in rows))
        found = f"its events are {quoted_list(events)}" if events else "no row has a path"
        raise IctalError(
            f"no row is known as a recording's seizure: {found}; write seizure or none, list your "
            "own words for a seizure, or rename the column if every row is a seizure"
        )
    return rows


class RowParser:
    """Parses rows with what the whole table shows: its columns, and how it writes numbers."""

    def __init__(self, table: CellTable, words: SiteWords) -> None:
        self._table = table
        self._words = words
        self._path = choose_column(table.columns, "path")
        self._person = choose_column(table.columns, "person")
        self._count = next((column for column in table.columns if column.meaning == "count"), None)
        self._headed = headed_seizures(table.columns)
        time_cells = (
            row.cell(columns.get(name))
            for row in table.rows
            for columns in self._headed
            for name in TIME_COLUMNS
            if self._classify(row.cell(columns.get("kind"))) is not Mark.OTHER
        )
        self._numbers = NumberFormat.infer(time_cells, table.separator)

    def parse(self, row: Row) -> list[LabelRow]:
        """Parse a row to an entry for each of its seizures, or to one that says what else it is."""
        count = _WHOLE_NUMBER.fullmatch(row.cell(self._count))
        blank = LabelRow(
            line=row.line,
            path=row.cell(self._path),
            person=" ".join(row.cell(self._person).split()),
            stated_count=int(count[1]) if count else None,
        )
        seizures = self._find_seizures(row, blank.stated_count)
        entries = [self._parse_entry(row, columns, blank) for columns in seizures]
        # Most rows of a wide table leave some of its columns empty.
        entries = [entry for entry in entries if not entry.seizure_free] or entries[:1]
        if entries[0].seizure_free == "implied" and blank.stated_count:
            stated = counted(blank.stated_count, "seizure")
            raise IctalError(f"it counts {stated} but has no times; give them")
        if blank.path:
            return entries
        if any(entry.seizure or entry.seizure_free for entry in entries):
            raise IctalError("it has no path; give one in every row, also where cells were merged")
        return []

    def _find_seizures(self, row: Row, stated_count: int | None) -> list[SeizureColumns]:
        """Return the columns of each seizure that the row may hold."""
        first_kind = self._classify(row.cell(self._headed[0].get("kind")))
        if first_kind is not Mark.SEIZURE:
            if any(classify_text(cell, self._words) is Mark.SEIZURE for cell in row.cells):
                self._table.check_width(row)  # a shifted cell may stand where the event should
            return [columns for columns in self._headed if "kind" in columns]
        room = (stated_count or 0) - len(self._headed)
        return self._headed + unheaded_seizures(self._table, row, self._headed[-1], room=room)

    def _classify(self, kind: str) -> Mark:
        """Decide what a row's event is. A row without one is a seizure."""
        if not kind:
            return Mark.SEIZURE
        if _says_none(kind):
            return Mark.NO_SEIZURE
        return classify_text(kind, self._words, kind_is_enough=True)

    def _parse_entry(self, row: Row, columns: SeizureColumns, blank: LabelRow) -> LabelRow:
        kind = row.cell(columns.get("kind"))
        mark = self._classify(kind)
        if mark in (Mark.NO_SEIZURE, Mark.LISTED_OTHER):
            return blank
        if mark in (Mark.START, Mark.END):
            raise IctalError(
                f"the event {quoted(kind)} is one end of a seizure; write seizure, "
                "with its onset and its duration or end in one row"
            )
        if mark is not Mark.SEIZURE:
            return replace(blank, unknown_mark=kind)

        cells = {name: row.cell(columns.get(name)) for name in TIME_COLUMNS}
        times_s = {
            name: self._numbers.parse_seconds(cell, columns[name].unit)
            for name, cell in cells.items()
            if cell and not _says_none(cell)
        }
        # Zeros throughout stand for no times, but one zero alone is an incomplete seizure.
        if len(times_s) != 1 and not any(times_s.values()):
            stated = blank.stated_count == 0 or any(map(_says_none, cells.values()))
            if kind and not stated:
                raise IctalError(f"it is marked {quoted(kind)} but has no times; give them")
            return replace(blank, seizure_free="stated" if stated else "implied")

        if "onset" not in times_s or len(times_s) == 1:
            filled = quoted_list([columns[name].heading for name in times_s])
            raise IctalError(
                f"a seizure needs an onset, and a duration or an end, but has only {filled}; "
                "fill them in"
            )
        on_clock = columns["onset"].unit == "clock"
        if "end" in times_s and on_clock != (columns["end"].unit == "clock"):
            headings = quoted_list([columns["onset"].heading, columns["end"].heading])
            raise IctalError(f"only one of {headings} is headed `clock`; head both or neither so")
        seizure = _make_seizure(times_s, on_clock)
        with_colons = cells["onset"].count(":") == 2
        return replace(blank, seizure=seizure, on_clock=on_clock, with_colons=with_colons)


def _says_none(cell: str) -> bool:
    return cell.lower() == "none" or classify_text(cell) is Mark.NO_SEIZURE


def _make_seizure(times_s: dict[str, float], on_clock: bool) -> Event:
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
