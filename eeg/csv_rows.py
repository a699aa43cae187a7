"""Split text into rows of cells, for label tables and alias tables alike."""

import csv
import io
import re
from collections.abc import Iterator

from eeg.errors import IctalError

SEPARATORS = ",;\t|"

_HEADER_WITHIN_ROWS = 50
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
_LINE_OF_NUMBERS = re.compile(r"\n[^\n]*[,;\t|] *\d[\d.:]* *[,;\t|] *\d")


def first_rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and the cells of each row that could be the header.

    Each line is parsed alone, so that a stray quote in a title cannot hide the header.
    """
    numbered = enumerate(io.StringIO(text), start=1)
    lines = [(number, line) for number, line in numbered if line.strip()]
    for number, line in lines[:_HEADER_WITHIN_ROWS]:
        yield from _parse_rows(line, separator, first_line=number)


def rows_below(text: str, separator: str, line: int) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and the cells of each row after `line` that is not blank."""
    lines = io.StringIO(text).readlines()
    return _parse_rows("".join(lines[line:]), separator, first_line=line + 1)


def lines_below(text: str, separator: str, line: int) -> Iterator[tuple[int, list[str]]]:
    """Yield rows as `rows_below` does, but each from one line, so that a stray quote hides none."""
    lines = io.StringIO(text).readlines()
    for number, content in enumerate(lines[line:], start=line + 1):
        cells = [cell.strip() for cell in content.split(separator)]
        if '"' in content and content.count('"') % 2 == 0:
            yield from _parse_rows(content, separator, first_line=number)
        elif any(cells):
            yield number, cells


def is_non_data_row(cells: list[str]) -> bool:
    """Tell whether a row is a comment, a Markdown fence, dashes, or a spreadsheet's totals."""
    is_comment = cells[0].startswith(("#", "```")) and not any(cells[1:])
    is_dashes = not "".join(cells).strip("-")
    is_total = _TOTAL.fullmatch(cells[0]) is not None
    return is_comment or is_dashes or is_total


def _parse_rows(text: str, separator: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number = first_line
    try:
        for cells in reader:
            if any(_contains_rows(cell, separator) for cell in cells):
                raise IctalError(f"line {number} opens a quote that swallows later rows; close it")
            stripped = [cell.strip() for cell in cells]
            if any(stripped):
                yield number, stripped
            number = first_line + reader.line_num
    except csv.Error as error:
        raise IctalError(f"line {number} is not CSV ({error}); save the table as CSV") from None


def _contains_rows(cell: str, separator: str) -> bool:
    """A note may run over several lines, but has no later line of separated numbers."""
    return cell.count(separator) > 1 and _LINE_OF_NUMBERS.search(cell) is not None
