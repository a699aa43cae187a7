"""Parse the header's fixed-width fields, as leniently as real files need."""

import re
from datetime import datetime
from fractions import Fraction
from functools import lru_cache

# The exponent is kept short because Fraction would expand 1e999999 digit by digit.
_NUMBER = re.compile(rb"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?0?\d{1,2})?")
_THREE_PARTS = re.compile(rb"(\d\d?)\D+(\d\d?)\D+(\d\d?|yy)")
_FULL_YEAR = re.compile(rb"Startdate +\d\d?-[^ -]+-(\d{4})\b", re.IGNORECASE)


def unpad(field: bytes) -> bytes:
    """Strip a field's padding, whether that is spaces or NULs."""
    return field.partition(b"\0")[0].strip()


def parse_text(field: bytes) -> str:
    """Decode any bytes to printable text, so that it is safe in a terminal or a TSV."""
    try:
        text = unpad(field).decode()
    except UnicodeDecodeError:
        text = unpad(field).decode("latin-1")
    if not text.isprintable():
        text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text.strip()


@lru_cache(maxsize=1024)  # headers repeat a few values, and exact ones are slow to make
def parse_number(field: bytes) -> Fraction | None:
    """Parse an exact number with a decimal point or comma; None if it is no number."""
    text = unpad(field).replace(b",", b".")
    return Fraction(text.decode()) if _NUMBER.fullmatch(text) else None


@lru_cache(maxsize=1024)
def parse_integer(field: bytes) -> int | None:
    """Parse a whole number; None if it is not one."""
    number = parse_number(field)
    return int(number) if number is not None and number.denominator == 1 else None


def parse_start(date: bytes, time: bytes, recording: bytes) -> datetime | None:
    """Parse the start; None if it is no valid date. `recording` only gives the full year."""
    date_parts = _THREE_PARTS.fullmatch(unpad(date))
    time_parts = _THREE_PARTS.fullmatch(unpad(time))
    if not (date_parts and time_parts):
        return None
    day, month, short_year = date_parts.groups()
    full_year = _FULL_YEAR.match(recording)
    try:
        year = int(full_year[1]) if full_year else 1985 + (int(short_year) - 85) % 100
        hour, minute, second = map(int, time_parts.groups())
        return datetime(year, int(month), int(day), hour, minute, second)
    except ValueError:
        return None
