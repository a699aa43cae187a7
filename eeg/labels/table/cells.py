"""Find a table of labels in a text: its separator, its header row and its cells."""

from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from eeg.csv_rows import SEPARATORS, first_rows, is_non_data_row, lines_below, rows_below
from eeg.errors import IctalError
from eeg.labels.table.columns import (
    TIME_COLUMNS,
    Column,
    describe_needs,
    find_columns,
    lacking_columns,
    split_heading,
)
from eeg.text import quoted_list

_BLANK = {"", "-", "--", "\u2013", "\u2014", "n/a", "na", "nan", "null"}


class Row(NamedTuple):
    """A line's number, and its cells."""

    line: int
    cells: list[str]

    def cell(self, column: Column | None) -> str:
        """Return the text in a column. It is empty for a missing cell, a dash or n/a."""
        if column is None or column.index >= len(self.cells):
            return ""
        text = self.cells[column.index]
        return "" if text.lower() in _BLANK else text


@dataclass(frozen=True)
class CellTable:
    """The unparsed cells of a table."""

    separator: str
    columns: list[Column]
    rows: list[Row]

    def check_width(self, row: Row) -> None:
        """Refuse a row that is longer than the header, as its cells may have shifted."""
        if any(row.cells[len(self.columns) :]):
            raise IctalError(
                f"it has {len(row.cells)} cells and the header {len(self.columns)}; head every "
                f"column, and put quotes round any cell that holds {self.separator!r}, such as a "
                "number with a decimal comma"
            )


class _HeaderRow(NamedTuple):
    line: int
    separator: str
    cells: list[str]


def read_cells(text: str, needs: tuple[str, ...], *, multiline: bool = True) -> CellTable:
    """Read a table, skipping titles, blank rows, comments, totals and repeats of the header.

    It must have a duration or an end, and the columns in `needs`. Without `multiline` each line is
    a row, whatever quotes it leaves open.
    """
    header_line, separator, header = _find_header(text, needs)
    read_rows = rows_below if multiline else lines_below
    rows = [
        Row(line, cells)
        for line, cells in read_rows(text, separator, header_line)
        if not is_non_data_row(cells) and not _equal_ignoring_case(cells, header)
    ]
    table = _apply_units_row(CellTable(separator, find_columns(header), rows))
    if not table.rows:
        raise IctalError(
            f"it has no rows below its header {quoted_list(header)}; add one for each seizure"
        )
    return table


def _find_header(text: str, needs: tuple[str, ...]) -> _HeaderRow:
    """Return the first row if it has all that is needed, or else the one with most headings."""
    for separator in SEPARATORS:
        for line, cells in islice(first_rows(text, separator), 1):
            if not lacking_columns(find_columns(cells), needs):
                return _HeaderRow(line, separator, cells)
    rows = [
        _HeaderRow(line, separator, cells)
        for separator in SEPARATORS
        for line, cells in first_rows(text, separator)
    ]
    if not rows:
        raise IctalError(f"it is empty; it needs the columns {describe_needs(needs)}")
    header = max(rows, key=lambda row: (_count_meanings(row.cells), -row.line))
    lacking = lacking_columns(find_columns(header.cells), needs)
    if not lacking:
        return header
    if not _count_meanings(header.cells):
        header = max(rows, key=lambda row: (len(row.cells), -row.line))
    raise IctalError(
        f"it has no column for {' or for '.join(lacking)}: {_describe_row(header)}; give it a "
        f"header row with {describe_needs(needs)}, separated by commas, semicolons or tabs"
    )


def _count_meanings(cells: list[str]) -> int:
    return len({column.meaning for column in find_columns(cells) if column.meaning})


def _describe_row(row: _HeaderRow) -> str:
    """Quote a row of headings. A title or a row of data may name people, so it is not quoted."""
    if len(row.cells) == 1:
        return f"line {row.line} is one cell, with no separator"
    if any(cell[:1].isdigit() for cell in row.cells) and not _count_meanings(row.cells):
        return f"line {row.line} has {len(row.cells)} cells of data, and no headings"
    return f"line {row.line} has {quoted_list(row.cells)}"


def _apply_units_row(table: CellTable) -> CellTable:
    """Move units to the columns, where the table gives them in a row below the header."""
    if not table.rows:
        return table
    first = table.rows[0]
    filled = [column for column in table.columns if first.cell(column)]
    times = [column for column in filled if column.meaning in TIME_COLUMNS]
    if not times or any(column.meaning == "path" for column in filled):
        return table
    columns = list(table.columns)
    for column in times:
        other_text, unit = split_heading(first.cell(column))
        if other_text or not unit:
            return table
        columns[column.index] = replace(column, unit=unit)
    return replace(table, columns=columns, rows=table.rows[1:])


def _equal_ignoring_case(cells: list[str], header: list[str]) -> bool:
    return [cell.casefold() for cell in cells] == [cell.casefold() for cell in header]
