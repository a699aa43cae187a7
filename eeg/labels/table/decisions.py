"""Parse a table of readers' decisions. Its paths and times are written as in a label table."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from eeg.errors import IctalError
from eeg.labels.table.cells import read_cells
from eeg.labels.table.columns import TIME_COLUMNS, Column, choose_column, split_heading
from eeg.labels.table.rows import LabelRow, RowParser
from eeg.labels.words import NO_WORDS
from eeg.text import decode_table, on_line, quoted, quoted_list

Verdict = Literal["confirmed", "unsure", "rejected"]

_VERDICT_BY_WORD: dict[str, Verdict] = {
    "confirmed": "confirmed",
    "confirm": "confirmed",
    "rejected": "rejected",
    "reject": "rejected",
    "unsure": "unsure",
}
# Of several headings with one meaning, the earlier wins.
_HEADINGS = {
    "decision": ("decision", "verdict"),
    "note": ("note", "notes", "comment", "comments"),
    "reader": ("reader", "reviewer"),
}


@dataclass(frozen=True)
class DecisionRow:
    """A row with a decision. `place` has its line, its path and its times."""

    place: LabelRow
    verdict: Verdict
    note: str
    reader: str


def read_decision_rows(data: bytes) -> tuple[list[DecisionRow], int]:
    """Return the rows that have a decision, and the number of those that have none."""
    table = read_cells(decode_table(data), needs=("path", "onset"))
    table = replace(table, columns=[_with_own_meaning(column) for column in table.columns])
    decision_column = _find_decision_column(table.columns)
    note_column = choose_column(table.columns, "note")
    reader_column = choose_column(table.columns, "reader")
    parser = RowParser(table, NO_WORDS)
    rows = []
    undecided = 0
    for row in table.rows:
        with on_line(row.line):
            table.check_width(row)
            word = row.cell(decision_column)
            if not word:
                undecided += 1
                continue
            verdict = _parse_verdict(word)
            for place in parser.parse(row):
                note = row.cell(note_column)
                rows.append(DecisionRow(place, verdict, note, row.cell(reader_column)))
    return rows, undecided


def _with_own_meaning(column: Column) -> Column:
    """Keep a label table's meanings for the path and the times only, and add our own."""
    if column.meaning in ("path", *TIME_COLUMNS):
        return column
    name, _ = split_heading(column.heading)
    for meaning, names in _HEADINGS.items():
        if name in names:
            return replace(column, meaning=meaning, rank=names.index(name))
    return replace(column, meaning="")


def _find_decision_column(columns: Sequence[Column]) -> Column:
    column = choose_column(columns, "decision")
    if column is None:
        headings = quoted_list([column.heading for column in columns])
        raise IctalError(
            f"it has no column for the decision, only {headings}; add one that is headed "
            "decision, and write confirmed, rejected or unsure in it"
        )
    return column


def _parse_verdict(cell: str) -> Verdict:
    word = unicodedata.normalize("NFKC", cell).casefold().strip("'. ")
    verdict = _VERDICT_BY_WORD.get(word)
    if verdict is None:
        raise IctalError(
            f"{quoted(cell)} is not a decision; write confirmed, rejected or unsure, "
            "or leave the cell empty"
        )
    return verdict
