"""Tables as plain text."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence

_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Lay out a table as lines, with the first column to the left and the others to the right."""
    first_width, *widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for name, *cells in rows:
        padded = [name.ljust(first_width), *map(str.rjust, cells, widths)]
        lines.append("  ".join(padded).rstrip())
    return lines


def markdown_row(cells: Iterable[object]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def markdown_heading(titles: Sequence[str]) -> str:
    """Return the first two lines of a Markdown table."""
    return markdown_row(titles) + "\n|" + "---|" * len(titles)


def as_csv(records: Sequence[Mapping[str, object]], digits: int = 8) -> bytes:
    """Write records as CSV, with a column for every key of any record."""
    names = dict.fromkeys(key for record in records for key in record)
    columns = {name: [record.get(name) for record in records] for name in names}
    return columns_as_csv(columns, digits)


def columns_as_csv(columns: Mapping[str, Sequence[object]], digits: int) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    cells = [_cells(column, digits) for column in columns.values()]
    writer.writerows(zip(*cells, strict=True))
    return text.getvalue().encode()


def from_csv(data: bytes) -> list[dict[str, str]]:
    """Read back the text of each cell that `as_csv` wrote."""
    text = data.decode("utf-8-sig", "replace")
    records = []
    for record in csv.DictReader(io.StringIO(text, newline="")):
        records.append({key: unescaped(cell or "") for key, cell in record.items() if key})
    return records


def unescaped(text: str) -> str:
    """Take away the apostrophe that kept a cell from being a formula."""
    return text[1:] if text.startswith("'") and _is_formula(text[1:]) else text


def _is_formula(text: str) -> bool:
    """Some spreadsheets trim a cell before they look at it."""
    return text.startswith(_FORMULA) or text.lstrip().startswith(_FORMULA)


def _cells(column: Sequence[object], digits: int) -> Iterator[object]:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    for value in column:
        if isinstance(value, float):
            yield round(value, digits)
        elif isinstance(value, str) and _is_formula(value):
            yield f"'{value}"
        else:
            yield value
