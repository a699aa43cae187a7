"""Find the columns of each seizure in a row. A wide table has a set for each further seizure."""

import re
from collections.abc import Sequence
from dataclasses import replace

from eeg.errors import IctalError
from eeg.labels.table.cells import CellTable, Row
from eeg.labels.table.columns import TIME_COLUMNS, Column, choose_column

SeizureColumns = dict[str, Column]
"""The columns of one seizure, by their meaning: onset, duration, end and perhaps kind."""

# pandas and spreadsheets make such headings up for columns that have none.
_NO_HEADING = re.compile(r"(unnamed: ?\d+|column ?\d+)?", re.IGNORECASE)
_LIKE_A_TIME = re.compile(r"\d[\d.,:]*\s*[a-z]{0,7}", re.IGNORECASE)


def headed_seizures(columns: Sequence[Column]) -> list[SeizureColumns]:
    """Group the columns by the number in their headings, as in `start 2` and `end 2`."""
    numbers = sorted({column.number for column in columns if column.meaning in TIME_COLUMNS})
    seizures = []
    for number in numbers:
        numbered = [column for column in columns if column.number == number]
        chosen = {name: choose_column(numbered, name) for name in (*TIME_COLUMNS, "kind")}
        seizures.append({name: column for name, column in chosen.items() if column})
    return seizures


def unheaded_seizures(
    table: CellTable, row: Row, last: SeizureColumns, *, room: int
) -> list[SeizureColumns]:
    """Find further seizures in a row's cells that have no heading.

    They repeat the times of `last`, the last seizure with headings. `room` is how many more
    seizures the row says that it has. Times that this does not account for are refused.
    """
    pattern = [column for column in last.values() if column.meaning in TIME_COLUMNS]
    pattern.sort(key=lambda column: column.index)
    indexes = [
        index
        for index in range(pattern[-1].index + 1, len(row.cells))
        if _is_unheaded(table, index) and _LIKE_A_TIME.fullmatch(row.cells[index])
    ]
    if len(indexes) < 2:
        table.check_width(row)
        return []
    if len(indexes) != room * len(pattern):
        numbers = ", ".join(str(index + 1) for index in indexes)
        raise IctalError(
            f"columns {numbers} hold numbers but have no heading; if they are further seizures, "
            "head them `start 2`, `end 2` and so on; otherwise give them any other heading, "
            "and put quotes round numbers with a decimal comma"
        )
    seizures = []
    for first in range(0, len(indexes), len(pattern)):
        places = zip(pattern, indexes[first:], strict=False)
        seizures.append({like.meaning: replace(like, index=i, heading="") for like, i in places})
    return seizures


def _is_unheaded(table: CellTable, index: int) -> bool:
    if index >= len(table.columns):
        return True
    return _NO_HEADING.fullmatch(table.columns[index].heading) is not None
