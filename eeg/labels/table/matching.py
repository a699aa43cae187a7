"""From the table's rows to the recordings that they mean."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.base import DAY_S, Labels, Timing
from eeg.labels.table.rows import Row
from eeg.labels.text import on_line, quoted

_SUFFIX = re.compile(r"\.[eb]df\Z")
_BLANK_NOTE = "its row has no times, so it is taken as seizure-free; write none as the onset"
_CLOCK_NOTE = (
    "hh:mm:ss is read as time since the first sample; for times of day, head the column onset_clock"
)


@dataclass(frozen=True)
class TableLabels:
    labels: dict[str, Labels]
    people: dict[str, str]
    """Both by the recording's path."""
    absent: tuple[Row, ...]
    """The rows that name no recording."""


def match_rows(rows: Sequence[Row], recordings: Mapping[str, Timing], root: str) -> TableLabels:
    """`recordings` are by their paths below the folder `root`."""
    finder, absent = _Finder(recordings, root), list[Row]()
    by_path, spellings = defaultdict[str, list[Row]](list), dict[str, str]()
    for row in rows:
        with on_line(row.line):
            path = finder.find(row.path)
        person = spellings.setdefault(row.person.casefold(), row.person)
        (absent if path is None else by_path[path]).append(replace(row, person=person))
    people = {path: person for path, own in by_path.items() if (person := _person(own))}
    labels = {path: _labels(own, recordings[path]) for path, own in by_path.items()}
    return TableLabels(labels, people, tuple(absent))


class _Finder:
    """A path may have any case, either slash and no suffix, and start at any folder."""

    def __init__(self, paths: Iterable[str], root: str) -> None:
        self._root = _steps(root)
        self._by_name: dict[str, list[str]] = defaultdict(list)
        for path in paths:
            self._by_name[_steps(path)[-1]].append(path)

    def find(self, text: str) -> str | None:
        steps = _steps(text)
        named = self._by_name.get(steps[-1], []) if steps else []
        typed = text.replace("\\", "/")
        matches = (
            [path for path in named if path == typed]
            or [path for path in named if _steps(path) == steps]
            or [path for path in named if self._ends_alike(_steps(path), steps)]
        )
        if len(matches) > 1:
            matches = [
                path for path in matches if path[-4:].lower() == text[-4:].lower()
            ] or matches
        if len(matches) > 1:
            raise IctalError(
                f"{quoted(text)} could be {matches[0]} or {matches[1]}; give its whole path"
            )
        return matches[0] if matches else None

    def _ends_alike(self, path: tuple[str, ...], typed: tuple[str, ...]) -> bool:
        """A path from another machine must agree as far up as the archive's own folder."""
        depth = min(len(typed), len(path) + 1)
        return (self._root + path)[-depth:] == typed[-depth:]


def _steps(path: str) -> tuple[str, ...]:
    folded = _SUFFIX.sub("", unicodedata.normalize("NFC", path).casefold())
    steps = [step.strip() for step in re.split(r"[\\/]", folded)]
    return (*(step for step in steps[:-1] if step not in ("", ".", "..")), steps[-1])


def _person(rows: Sequence[Row]) -> str:
    named = [row for row in rows if row.person]
    for row in named:
        if row.person != named[0].person:
            raise IctalError(
                f"lines {named[0].line} and {row.line} give {row.path} to different people, "
                f"{quoted(named[0].person)} and {quoted(row.person)}; correct one of them"
            )
    return named[0].person if named else ""


def _labels(rows: Sequence[Row], timing: Timing) -> Labels:
    seizures, notes = [], []
    for row in rows:
        if row.seizure:
            with on_line(row.line):
                seizures.append(_placed(row, row.seizure, timing))
            notes += [_CLOCK_NOTE] if _could_be_clock(row, row.seizure, timing) else []
    for row in rows:
        if row.seizure_free and seizures:
            raise IctalError(
                f"line {row.line} gives {row.path} no seizure, but other rows do; "
                "fill it in or delete it"
            )
        notes += [_BLANK_NOTE] if row.seizure_free == "implied" else []
    return Labels(tuple(seizures), warnings=tuple(dict.fromkeys(notes)))


def _placed(row: Row, seizure: Event, timing: Timing) -> Event:
    if not row.on_clock:
        if _could_be_clock(row, seizure, timing) and not timing.holds(seizure.onset_s):
            raise IctalError(
                f"the onset lies beyond the end of {row.path}, but fits as a time of day; "
                "if it is one, head the columns onset_clock and end_clock"
            )
        return seizure
    if timing.start_clock_s is None:
        if timing.end_s is None:  # a damaged file: its seizures still count, wherever they lay
            return seizure
        raise IctalError(f"{row.path} has no start time; give seconds from its first sample")
    onset_s = (seizure.onset_s - timing.start_clock_s) % DAY_S
    if timing.end_s is not None and timing.holds(onset_s + DAY_S):
        raise IctalError(
            f"{row.path} passes this time of day more than once; give the time since its start"
        )
    return replace(seizure, onset_s=round(onset_s, 7))


def _could_be_clock(row: Row, seizure: Event, timing: Timing) -> bool:
    if row.on_clock or not row.with_colons or not timing.start_clock_s or seizure.onset_s >= DAY_S:
        return False
    return timing.holds((seizure.onset_s - timing.start_clock_s) % DAY_S)
