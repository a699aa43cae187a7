"""Tables as plain text."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence

_NAMES_SHOWN = 3
_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def some_of(names: Sequence[str]) -> str:
    """List the first few names, and count the rest."""
    shown = ", ".join(names[:_NAMES_SHOWN])
    if len(names) <= _NAMES_SHOWN:
        return shown
    return f"{shown} and {len(names) - _NAMES_SHOWN} more"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The first column to the left, and the others to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = ([name.ljust(first), *map(str.rjust, cells, widths)] for name, *cells in rows)
    return ["  ".join(cells).rstrip() for cells in lines]


def as_csv(records: Sequence[Mapping[str, object]], digits: int = 8) -> bytes:
    """Every key of any record is a column."""
    names = dict.fromkeys(key for record in records for key in record)
    return columns_as_csv({name: [r.get(name) for r in records] for name in names}, digits)


def columns_as_csv(columns: Mapping[str, Sequence[object]], digits: int) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(zip(*(_cells(column, digits) for column in columns.values()), strict=True))
    return text.getvalue().encode()


def from_csv(data: bytes) -> list[dict[str, str]]:
    """The text of each cell that `as_csv` wrote."""
    records = csv.DictReader(io.StringIO(data.decode("utf-8-sig", "replace"), newline=""))
    return [{key: _unguarded(text or "") for key, text in r.items() if key} for r in records]


def _unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULA) else text


def _cells(column: Sequence[object], digits: int) -> Iterator[object]:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    for value in column:
        if isinstance(value, float):
            yield round(value, digits)
        else:
            yield f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA) else value
