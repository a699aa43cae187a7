"""Match a label table's rows to the recordings that they mean."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.base import DAY_S, Labels, Timing, Unlabelled
from eeg.labels.seizures import labels_from_rows
from eeg.labels.table.rows import LabelRow
from eeg.labels.words import NO_WORDS, SiteWords
from eeg.plurals import counted
from eeg.text import on_line, quoted

_SUFFIX = re.compile(r"\.[eb]df\Z")
_BLANK_WARNING = "its row has no times, so it is taken as seizure-free; write none as the onset"
_CLOCK_WARNING = (
    "hh:mm:ss is read as time since the first sample; for times of day, head the column onset_clock"
)


@dataclass(frozen=True)
class TableLabels:
    """What a label table says about the recordings of an archive."""

    labels: dict[str, Labels]
    unlabelled: dict[str, Unlabelled]
    """The recordings whose rows are all of events that were not understood."""
    people: dict[str, str]
    """All by the recording's path."""
    absent: tuple[LabelRow, ...]
    """The rows that name no recording."""


def match_rows(
    rows: Sequence[LabelRow],
    recordings: Mapping[str, Timing],
    root: str,
    words: SiteWords = NO_WORDS,
) -> TableLabels:
    """Match each row to one of `recordings`, which are keyed by their paths below `root`."""
    index = PathIndex(recordings, root)
    rows_by_path: dict[str, list[LabelRow]] = defaultdict(list)
    absent = []
    first_spellings: dict[str, str] = {}
    for row in rows:
        with on_line(row.line):
            path = index.find(row.path)
        person = first_spellings.setdefault(row.person.casefold(), row.person)
        respelt = replace(row, person=person)
        if path is None:
            absent.append(respelt)
        else:
            rows_by_path[path].append(respelt)

    people = {}
    for path, own_rows in rows_by_path.items():
        if person := _person_of_rows(own_rows):
            people[path] = person
    labels = {}
    unlabelled = {}
    for path, own_rows in rows_by_path.items():
        result = _labels_of_rows(own_rows, recordings[path], words)
        if isinstance(result, Labels):
            labels[path] = result
        else:
            unlabelled[path] = result
    return TableLabels(labels, unlabelled, people, tuple(absent))


class PathIndex:
    """Finds a path that is typed in any case, with either slash, no suffix or other parents."""

    def __init__(self, paths: Iterable[str], root: str) -> None:
        self._root = _path_parts(root)
        self._by_name: dict[str, list[str]] = defaultdict(list)
        for path in paths:
            name = _path_parts(path)[-1]
            self._by_name[name].append(path)

    def find(self, text: str) -> str | None:
        """Return the recording that `text` means, or None. Refuse a text that fits several."""
        parts = _path_parts(text)
        same_name = self._by_name.get(parts[-1], [])
        typed = text.replace("\\", "/")
        matches = [path for path in same_name if path == typed]
        if not matches:
            matches = [path for path in same_name if _path_parts(path) == parts]
        if not matches:
            matches = [path for path in same_name if self._ends_alike(_path_parts(path), parts)]
        same_suffix = [path for path in matches if path[-4:].lower() == text[-4:].lower()]
        if same_suffix:
            matches = same_suffix
        if len(matches) > 1:
            raise IctalError(
                f"{quoted(text)} could be {matches[0]} or {matches[1]}; give its whole path"
            )
        return matches[0] if matches else None

    def _ends_alike(self, path: tuple[str, ...], typed: tuple[str, ...]) -> bool:
        """A path from another machine must agree as far up as the archive's own folder."""
        depth = min(len(typed), len(path) + 1)
        return (self._root + path)[-depth:] == typed[-depth:]


def _path_parts(path: str) -> tuple[str, ...]:
    """Split a path into its folders and its name, in lower case and without the suffix."""
    folded = unicodedata.normalize("NFC", path).casefold()
    without_suffix = _SUFFIX.sub("", folded)
    *folders, name = (part.strip() for part in re.split(r"[\\/]", without_suffix))
    named_folders = [folder for folder in folders if folder not in ("", ".", "..")]
    return (*named_folders, name)


def _person_of_rows(rows: Sequence[LabelRow]) -> str:
    named = [row for row in rows if row.person]
    for row in named:
        if row.person != named[0].person:
            raise IctalError(
                f"lines {named[0].line} and {row.line} give {row.path} to different people, "
                f"{quoted(named[0].person)} and {quoted(row.person)}; correct one of them"
            )
    return named[0].person if named else ""


def _labels_of_rows(
    rows: Sequence[LabelRow], timing: Timing, words: SiteWords
) -> Labels | Unlabelled:
    seizures = []
    warnings = []
    for row in rows:
        if row.seizure:
            with on_line(row.line):
                seizures.append(on_recording_clock(row, row.seizure, timing))
            if _could_be_clock(row, row.seizure, timing):
                warnings.append(_CLOCK_WARNING)
    for row in rows:
        if row.seizure_free and seizures:
            raise IctalError(
                f"line {row.line} gives {row.path} no seizure, but other rows do; "
                "fill it in or delete it"
            )
        if row.seizure_free == "implied":
            warnings.append(_BLANK_WARNING)
    stated_count = max(row.stated_count or 0 for row in rows)
    if stated_count > len(seizures):
        warnings.append(
            f"the table counts {counted(stated_count, 'seizure')}, "
            f"but gives the times of {len(seizures)}; "
            "give each a row, or columns such as `start 2` and `end 2`"
        )
    labels = Labels(
        tuple(seizures),
        warnings=tuple(dict.fromkeys(warnings)),
        unknown_marks=tuple(row.unknown_mark for row in rows if row.unknown_mark),
    )
    has_background = not all(row.unknown_mark for row in rows)
    return labels_from_rows(labels, words, has_background=has_background)


def on_recording_clock(row: LabelRow, seizure: Event, timing: Timing) -> Event:
    """Return the seizure timed from the first sample, where the row gives a time of day."""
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


def _could_be_clock(row: LabelRow, seizure: Event, timing: Timing) -> bool:
    """Tell whether an hh:mm:ss onset would also fit the recording as a time of day."""
    if row.on_clock or not row.with_colons or not timing.start_clock_s or seizure.onset_s >= DAY_S:
        return False
    return timing.holds((seizure.onset_s - timing.start_clock_s) % DAY_S)
