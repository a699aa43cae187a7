"""Work out from a label table's headings what each column means, and its unit."""

import re
from collections import defaultdict
from dataclasses import dataclass

from eeg.errors import IctalError
from eeg.text import quoted

TIME_COLUMNS = ("onset", "duration", "end")
REQUIRED_COLUMNS = "path, onset, and duration or end"

# Patterns of headings, once case, spaces and units are taken away. Earlier ones win.
_HEADINGS = {
    "path": ("(edf)?(file)?path", "(edf)?file(name)?", "edf", "recording(name|file|path)?"),
    "onset": ("(seizure|sz)?onset", "(seizure|sz)(start|begin)", "start", "begin"),
    "duration": ("(seizure|sz)(duration|length)", "duration", "length"),
    "end": ("(seizure|sz)(end|offset|stop)", "end", "offset", "stop"),
    "person": ("person(id)?", "(patient|subject|participant)(id)?"),
    "kind": ("event(type)?", "trialtype", "label", "type"),
}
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
    """A column's place in a row, and the unit that its heading names."""

    index: int
    unit: str
    """Empty if the heading names none."""


def split_heading(heading: str) -> tuple[str, str]:
    """Split a heading into its name and its unit: `Onset time (s)` gives onset and s."""
    words = _WORD.findall(_CAMEL_CASE_BREAK.sub(" ", heading).lower())
    name_words = [word for word in words if word not in _UNITS and word != "in"]
    name = "".join(name_words).removesuffix("time")
    units = [_UNITS[word] for word in words if word in _UNITS]
    if "clock" in units:
        return name, "clock"
    return name, units[0] if units else ""


def candidate_columns(header: list[str]) -> dict[str, list[tuple[int, Column]]]:
    """Return the columns that could stand for each meaning, with ranks. The lowest is best."""
    candidates = defaultdict(list)
    for index, heading in enumerate(header):
        name, unit = split_heading(heading)
        for meaning, patterns in _HEADINGS.items():
            for rank, pattern in enumerate(patterns):
                if re.fullmatch(pattern, name):
                    candidates[meaning].append((rank, Column(index, unit)))
    return dict(candidates)


def choose_columns(header: list[str]) -> dict[str, Column]:
    """Choose one column for each meaning. Refuse a header that lacks one or is ambiguous."""
    candidates = candidate_columns(header)
    lacking = [name for name in ("path", "onset") if name not in candidates]
    if "duration" not in candidates and "end" not in candidates:
        lacking.append("duration or end")
    if lacking:
        among = f" among {', '.join(map(quoted, header[:8]))}" if candidates else ""
        raise IctalError(
            f"it has no column for {' or for '.join(lacking)}{among}; give it a header row "
            f"with {REQUIRED_COLUMNS}, separated by commas, semicolons or tabs"
        )
    columns = {}
    for meaning, ranked in candidates.items():
        best_rank = min(rank for rank, _ in ranked)
        best, *tied = (column for rank, column in ranked if rank == best_rank)
        if tied:
            names = f"{quoted(header[best.index])} and {quoted(header[tied[0].index])}"
            raise IctalError(f"both {names} could be the {meaning}; rename one of them")
        columns[meaning] = best
    return columns
