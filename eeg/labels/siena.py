"""The Siena seizure lists: wall-clock times, typed by hand, with faults in names and times."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.base import DAY_S, Labels, Timing
from eeg.labels.seizures import seizure_between
from eeg.labels.text import file_named, numbered_lines, on_line, quoted

FILE_NAME = re.compile(r"seizures-list-pn\d+\.txt", re.I)

_FIELD = re.compile(
    r"(file\s+name|registration\s+start|(?:seizure\s+)?(?:start|end))(?:\s+time)?\s*:(.*)"
)
_CLOCK = re.compile(r"(?<![\d.])([012] ?\d|\d)[.:]([0-5]\d)[.:]([0-5]\d)(?!\d)(\W*electric)?")
_HOUR_S = 3600


@dataclass
class _Entry:
    """What the list says of one file, in seconds since midnight."""

    start_s: int | None = None
    seizures_s: list[tuple[int, int]] = field(default_factory=list)


def parse_list(text: str, recordings: Mapping[str, Timing]) -> dict[str, Labels]:
    labels = {}
    for name, entry in _read_entries(text, recordings).items():
        try:
            labels[name] = _place(entry, recordings.get(name, Timing()))
        except IctalError as error:
            raise IctalError(f"{file_named(name)}: {error}") from None
    return labels


def _read_entries(text: str, recordings: Mapping[str, Timing]) -> dict[str, _Entry]:
    """A file's name and start hold until others are given, as not every block repeats them."""
    entries: dict[str, _Entry] = defaultdict(_Entry)
    name, onset_s = "", None
    for number, line in numbered_lines(text.lower()):
        if not (match := _FIELD.fullmatch(line)):
            continue
        key, value = match[1], match[2].strip()
        with on_line(number):
            if key.endswith("end") != (onset_s is not None):
                raise IctalError("each seizure needs a start time and then an end time")
            if key.startswith("file"):
                name = value if value in recordings else _repair_name(value)
            elif not name:
                raise IctalError("a time comes before any `File name:` line; name the file")
            elif key.startswith("registration"):
                entries[name].start_s = _clock_s(value)
            elif onset_s is None:
                onset_s = _clock_s(value)
            else:
                entries[name].seizures_s.append((onset_s, _clock_s(value)))
                onset_s = None
    if onset_s is not None or not entries or not all(e.seizures_s for e in entries.values()):
        raise IctalError("it must give a seizure's start and end for each file; copy it again")
    return entries


def _repair_name(name: str) -> str:
    """PNO6-1.edf has the letter O, and PN01.edf and PN11-.edf lack their number."""
    return re.sub(r"^(pn\d\d)-?\.edf$", r"\1-1.edf", re.sub(r"^pno", "pn0", name))


def _clock_s(text: str) -> int:
    """Of several times, the electrical onset; otherwise the last, as epilepsy2bids chooses."""
    times = _CLOCK.findall(text)
    if not times:
        raise IctalError(f"{quoted(text)} is not a time of day such as 19.58.36")
    hour, minute, second, _ = next((time for time in times if time[3]), times[-1])
    return _HOUR_S * int(hour.replace(" ", "")) + 60 * int(minute) + int(second)


def _place(entry: _Entry, timing: Timing) -> Labels:
    start_s, notes = _choose_start(entry, timing)
    seizures: list[Event] = []
    for onset_clock_s, end_clock_s in entry.seizures_s:
        onset_s = (onset_clock_s - start_s) % DAY_S
        end_s = onset_s + (end_clock_s - onset_clock_s) % DAY_S
        if end_s - onset_s > _HOUR_S and not timing.holds(end_s) and timing.holds(end_s - _HOUR_S):
            end_s -= _HOUR_S
            notes.append(
                f"a seizure is listed as ending at {_clock(end_clock_s)}, after the recording; "
                f"read as {_clock(end_clock_s - _HOUR_S)}"
            )
        if end_s - onset_s > DAY_S / 2:
            raise IctalError(f"the seizure at {_clock(onset_clock_s)} ends before it starts")
        seizures.append(seizure_between(float(onset_s), float(end_s)))
    return Labels(tuple(seizures), warnings=tuple(notes))


def _choose_start(entry: _Entry, timing: Timing) -> tuple[int, list[str]]:
    """The header's, unless only the list's puts the seizures in the file, as after anonymising."""
    header_s, listed_s = timing.start_clock_s, entry.start_s
    if header_s is None:
        if listed_s is None:
            raise IctalError("neither the list nor a header gives its start; add it to the list")
        return listed_s, []
    if listed_s is None or listed_s == header_s:
        return header_s, []

    def fits(start_s: int) -> bool:
        return all(timing.holds((onset_s - start_s) % DAY_S) for onset_s, _ in entry.seizures_s)

    starts = f"it starts at {_clock(header_s)} by its header and {_clock(listed_s)} by the list"
    if fits(listed_s) and not fits(header_s):
        return listed_s, [f"{starts}; the list is used, as only then do its seizures fit"]
    return header_s, [f"{starts}; the header is used"]


def _clock(time_s: int) -> str:
    return f"{time_s // _HOUR_S % 24:02}.{time_s // 60 % 60:02}.{time_s % 60:02}"
