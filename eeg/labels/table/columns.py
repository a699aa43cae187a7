"""Work out from a label table's headings what each column means, and its unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from eeg.errors import IctalError
from eeg.text import quoted

TIME_COLUMNS = ("onset", "duration", "end")

# Patterns of headings, once case, spaces and units are taken away. Earlier ones win.
_HEADINGS = {
    "path": ("(edf)?(file)?path", "(edf)?file(name)?", "edf", "recording(name|file|path)?"),
    "onset": ("(seizure|sz)?onset", "(seizure|sz)(start|begin)", "start", "begin"),
    "duration": ("(seizure|sz)(duration|length)", "duration", "length"),
    "end": ("(seizure|sz)(end|offset|stop)", "end", "offset", "stop"),
    "person": ("person(id)?", "(patient|subject|participant)(id)?"),
    "kind": ("event(type)?", "trialtype", "label", "type"),
    "count": ("(n|no|nr|num|number)(of)?(seizures|sz)", "(seizures?|sz)count", "seizures"),
}
# A wide table numbers these headings, as in `start 2`, `Sz2 end` or `second onset`.
_NUMBERED = (*TIME_COLUMNS, "kind")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
_SEIZURE_NUMBER = re.compile(
    r"(?<!\d)(\d{1,3})(?!\d|[ -]?h)"  # but not the 24 of `start (24 h)`
    r"(?:(?:st|nd|rd|th)(?![a-z]))?"
    rf"|^({'|'.join(_ORDINALS)})",
    re.IGNORECASE | re.ASCII,
)
_UNIT_SPELLINGS = {
    "s": ("s", "sec", "secs", "second", "seconds"),
    "ms": ("ms", "msec", "milliseconds"),
    "min": ("min", "mins", "minutes"),
    "h": ("h", "hours"),
    "hh:mm:ss": ("hh:mm:ss",),
    "h:mm:ss": ("h:mm:ss",),
    "mm:ss": ("mm:ss",),
    "clock": ("clock",),
}
_UNITS = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in words}
_CAMEL_CASE_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"[^\W_]+(?::[^\W_]+)*")


@dataclass(frozen=True)
class Column:
    """A column's place in a row, and what its heading says."""

    index: int
    heading: str
    meaning: str = ""
    """Empty if the heading is not a known one."""
    rank: int = 0
    """Of several columns with one meaning, the lowest rank fits best."""
    unit: str = ""
    """Empty if the heading names none."""
    number: int = 1
    """Which of a row's seizures it belongs to."""


@lru_cache(maxsize=1024)  # an archive's label files share their headings
def split_heading(heading: str) -> tuple[str, str]:
    """Split a heading into its name and its unit: `Onset time (s)` gives onset and s."""
    words = _WORD.findall(_CAMEL_CASE_BREAK.sub(" ", heading).lower())
    name_words = [word for word in words if word not in _UNITS and word != "in"]
    name = "".join(name_words).removesuffix("time")
    units = [_UNITS[word] for word in words if word in _UNITS]
    if "clock" in units:
        return name, "clock"
    return name, units[0] if units else ""


def find_columns(header: Sequence[str]) -> list[Column]:
    """Return a column for each heading."""
    return [_parse_heading(index, heading) for index, heading in enumerate(header)]


def lacking_columns(columns: Sequence[Column], needs: Sequence[str]) -> list[str]:
    """Name what the columns lack, of `needs` and of a duration or an end."""
    meanings = {column.meaning for column in columns}
    lacking = [meaning for meaning in needs if meaning not in meanings]
    if meanings.isdisjoint(("duration", "end")):
        lacking.append("duration or end")
    return lacking


def describe_needs(needs: Sequence[str]) -> str:
    """List the columns that a table must have."""
    return f"{', '.join(needs)}, and duration or end"


def choose_column(columns: Sequence[Column], meaning: str) -> Column | None:
    """Choose the column that fits a meaning best, if any does. Refuse a tie."""
    candidates = [column for column in columns if column.meaning == meaning]
    if not candidates:
        return None
    best_rank = min(column.rank for column in candidates)
    best, *tied = (column for column in candidates if column.rank == best_rank)
    if tied:
        further = ", or number them if they are of two seizures" if meaning in _NUMBERED else ""
        raise IctalError(
            f"both {quoted(best.heading)} and {quoted(tied[0].heading)} could be the {meaning}; "
            f"rename one of them{further}"
        )
    return best


@lru_cache(maxsize=1024)
def _parse_heading(index: int, heading: str) -> Column:
    unnumbered, number = _split_number(heading)
    name, unit = split_heading(unnumbered)
    meanings = _HEADINGS if unnumbered == heading else _NUMBERED
    for meaning in meanings:
        for rank, pattern in enumerate(_HEADINGS[meaning]):
            if re.fullmatch(pattern, name):
                return Column(index, heading, meaning, rank, unit, number)
    return Column(index, heading)


def _split_number(heading: str) -> tuple[str, int]:
    """Split a heading into the rest of its text and its seizure's number, which is 1 if absent."""
    match = _SEIZURE_NUMBER.search(heading)
    if match is None:
        return heading, 1
    number = int(match[1]) if match[1] else _ORDINALS.index(match[2].lower()) + 1
    return f"{heading[: match.start()]} {heading[match.end() :]}", number
