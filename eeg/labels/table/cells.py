"""Find a label table in a text: its separator, its header row and its cells."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from eeg.csv_rows import SEPARATORS, first_rows, is_non_data_row, rows_below
from eeg.errors import IctalError
from eeg.labels.table.columns import (
    REQUIRED_COLUMNS,
    TIME_COLUMNS,
    Column,
    candidate_columns,
    choose_columns,
    split_heading,
)


@dataclass(frozen=True)
class CellTable:
    """The unparsed cells of a label table, in the columns that have a meaning."""

    separator: str
    columns: dict[str, Column]
    rows: list[tuple[int, dict[str, str]]]
    """Each row's line number, and its cell in each of `columns`."""


class _HeaderRow(NamedTuple):
    line: int
    separator: str
    cells: list[str]


def read_cells(text: str) -> CellTable:
    """Read the table, skipping titles, blank rows, comments, totals and repeats of the header."""
    header_line, separator, header = _find_header(text)
    columns = choose_columns(header)
    rows = []
    for line, cells in rows_below(text, separator, header_line):
        if is_non_data_row(cells) or _equal_ignoring_case(cells, header):
            continue
        if any(cells[len(header) :]):
            raise IctalError(
                f"line {line} has {len(cells)} cells and the header {len(header)}; put quotes "
                f"round any cell that holds {separator!r}, such as a number with a decimal comma"
            )
        padded = cells + [""] * len(header)
        row = {name: padded[column.index] for name, column in columns.items()}
        rows.append((line, row))
    return _apply_units_row(CellTable(separator, columns, rows))


def _find_header(text: str) -> _HeaderRow:
    """Return the earliest of the rows that have the most known headings."""
    rows = [
        _HeaderRow(line, separator, cells)
        for separator in SEPARATORS
        for line, cells in first_rows(text, separator)
    ]
    if not rows:
        raise IctalError(f"it is empty; it needs the columns {REQUIRED_COLUMNS}")
    return max(rows, key=lambda row: (len(candidate_columns(row.cells)), -row.line))


def _apply_units_row(table: CellTable) -> CellTable:
    """Move units to the columns, where the table gives them in a row below the header."""
    if not table.rows:
        return table
    _, cells = table.rows[0]
    filled = [name for name in TIME_COLUMNS if cells.get(name)]
    if cells["path"] or not filled:
        return table
    columns = dict(table.columns)
    for name in filled:
        other_text, unit = split_heading(cells[name])
        if other_text or not unit:
            return table
        columns[name] = replace(columns[name], unit=unit)
    return replace(table, columns=columns, rows=table.rows[1:])


def _equal_ignoring_case(cells: list[str], header: list[str]) -> bool:
    return [cell.casefold() for cell in cells] == [cell.casefold() for cell in header]
