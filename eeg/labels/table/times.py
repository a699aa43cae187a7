"""Parse times as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from eeg.errors import IctalError
from eeg.text import quoted

_UNIT_S = {"": 1.0, "s": 1.0, "ms": 0.001, "min": 60.0, "h": 3600.0}
_WITH_UNIT = re.compile(r"(.*?)\s*(?:(ms|min|h|s)(?:ec|ecs|econds?|utes?|s)?\.?)?", re.DOTALL)
_COLONS = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):([0-5]?\d(?:[.,]\d{1,9})?)\s*(?:([ap])\.?m\.?)?")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_AMBIGUOUS_NUMBER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_NUMBER_BY_DECIMAL_MARK = {
    mark: re.compile(
        rf"(?=[{mark}]?\d)"
        rf"(\d{{0,12}}|[1-9]\d{{0,2}}([{thousands}]\d{{3}}){{1,3}})"  # whole part, perhaps grouped
        rf"([{mark}]\d*)?"  # fraction
        r"(e[+-]?\d\d?)?"
    )
    for mark, thousands in ((".", ","), (",", "."))
}


@dataclass(frozen=True)
class NumberFormat:
    """How one table writes numbers."""

    decimal_mark: str | None
    """None if the table does not show it, and then 1,250 could be either of two numbers."""
    point_is_usual: bool
    """Nothing hints at decimal commas, so 1.250 is what it seems."""

    @classmethod
    def infer(cls, cells: Iterable[str], separator: str) -> Self:
        """Infer the decimal mark from the cells that can be read in only one way."""
        shown = set()
        for cell in cells:
            digits, _ = _split_unit(cell)
            marks = _possible_decimal_marks(digits)
            if len(marks) == 1:
                shown.add(marks[0])
        decimal_mark = min(shown) if len(shown) == 1 else None
        # Spreadsheets separate with semicolons where the decimal mark is a comma.
        point_is_usual = not shown and separator != ";"
        return cls(decimal_mark, point_is_usual)

    def parse_seconds(self, cell: str, column_unit: str) -> float:
        """Parse a cell to seconds. A unit in the cell overrides the column's."""
        if ":" in cell:
            return _parse_colon_seconds(cell, column_unit)
        digits, own_unit = _split_unit(cell)
        unit = own_unit or column_unit
        if unit not in _UNIT_S:
            raise IctalError(f"{quoted(cell)} does not fit its column's heading; write hh:mm:ss")
        return self._parse_number(digits, cell) * _UNIT_S[unit]

    def _parse_number(self, digits: str, cell: str) -> float:
        marks = _possible_decimal_marks(digits)
        if not marks:
            raise IctalError(
                f"{quoted(cell)} is not a time; give seconds or hh:mm:ss from the first sample"
            )
        ambiguous = _AMBIGUOUS_NUMBER.fullmatch(digits)
        if ambiguous is None:
            decimal_mark = marks[0]
        elif self.decimal_mark:
            decimal_mark = self.decimal_mark
        elif self.point_is_usual and ambiguous[1] == ".":
            decimal_mark = "."
        else:
            whole, fraction = digits.split(ambiguous[1])
            raise IctalError(
                f"{quoted(cell)} could be either of two numbers; "
                f"write {whole}{fraction} or {whole}{ambiguous[1]}{fraction}0"
            )
        thousands_mark = "," if decimal_mark == "." else "."
        return float(digits.replace(thousands_mark, "").replace(",", "."))


def _possible_decimal_marks(digits: str) -> list[str]:
    return [mark for mark, number in _NUMBER_BY_DECIMAL_MARK.items() if number.fullmatch(digits)]


def _split_unit(cell: str) -> tuple[str, str]:
    """Split a cell into the digits and marks of its number, and the unit after it."""
    text = unicodedata.normalize("NFKC", cell).lower().lstrip("'+")
    parts = _WITH_UNIT.fullmatch(text)
    assert parts is not None  # the pattern takes any text
    return _SPACED_THOUSANDS.sub("", parts[1]), parts[2] or ""


def _parse_colon_seconds(cell: str, unit: str) -> float:
    parts = _COLONS.fullmatch(cell.lower().lstrip("'"))
    if parts is None or (parts[1] and int(parts[2]) > 59):
        raise IctalError(f"{quoted(cell)} is not a time; write hh:mm:ss without a date, or seconds")
    hours, minutes, seconds, am_pm = parts.groups()
    could_be_hours_and_minutes = am_pm or (unit != "mm:ss" and seconds.isdigit())
    if hours is None and could_be_hours_and_minutes:
        raise IctalError(
            f"{quoted(cell)} could be hours and minutes, or minutes and seconds; "
            "write hh:mm:ss, or add (mm:ss) to the column's heading"
        )
    hour = int(hours or 0)
    if am_pm:  # a spreadsheet shows 00:02:00 as 12:02:00 AM
        hour = hour % 12 + (12 if am_pm == "p" else 0)
    return 3600 * hour + 60 * int(minutes) + float(seconds.replace(",", "."))
