"""Parse the Siena seizure lists: wall-clock times, typed by hand, with typing errors.

These errors in the published lists are repaired:

- A start that differs from the header's (PN05-3, PN14-3) gives way to the header's, unless only the
  list's puts the seizures inside the file. So does a start that is not a time.
- An end that lies an hour after the recording's (PN00-3) is moved an hour earlier.
- `PN01.edf`, `PN11-.edf` and `PNO6-1.edf` mean `PN01-1.edf`, `PN11-1.edf` and `PN06-1.edf`.
- A block without a file name or a start takes those given before it.
- `1 6.49.25` and `16:13.23` mean 16.49.25 and 16.13.23.
- Of two times in one field, the electrical onset is taken, or else the last.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.base import DAY_S, Labels, Timing
from eeg.labels.seizures import seizure_between
from eeg.text import for_file, numbered_lines, on_line, quoted, quoted_list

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
    """Parse a list to labels, by file name in lower case."""
    labels = {}
    for name, entry in _read_entries(text, recordings).items():
        with for_file(name):
            labels[name] = _to_labels(entry, recordings.get(name, Timing()))
    return labels


def _read_entries(text: str, recordings: Mapping[str, Timing]) -> dict[str, _Entry]:
    """A file's name and start hold until others are given, as not every block repeats them."""
    entries: dict[str, _Entry] = defaultdict(_Entry)
    name = ""
    onset_s = None
    for number, line in numbered_lines(text.lower()):
        match = _FIELD.fullmatch(line)
        if match is None:
            continue
        key = match[1]
        value = match[2].strip()
        expects_end = onset_s is not None
        with on_line(number):
            if key.endswith("end") != expects_end:
                raise IctalError(
                    f"{quoted(key)} is out of turn; "
                    "each seizure needs a start time and then an end time"
                )
            if key.startswith("file"):
                name = value if value in recordings else _repair_name(value)
            elif not name:
                raise IctalError("a time comes before any `File name:` line; name the file")
            elif key.startswith("registration"):
                entry = entries[name]
                with suppress(IctalError):  # the header's start serves as well
                    entry.start_s = _parse_clock_s(value)
            elif onset_s is None:
                onset_s = _parse_clock_s(value)
            else:
                entries[name].seizures_s.append((onset_s, _parse_clock_s(value)))
                onset_s = None
    incomplete = [listed for listed, entry in entries.items() if not entry.seizures_s]
    if onset_s is not None:
        incomplete.append(name)
    if incomplete or not entries:
        found = f"lacks them for {quoted_list(incomplete)}" if incomplete else "has no times"
        raise IctalError(
            f"it must give a seizure's start and end for each file, but {found}; copy it again"
        )
    return entries


def _repair_name(name: str) -> str:
    """Mend known typing errors: PNO6-1.edf has the letter O; PN01.edf and PN11-.edf no number."""
    with_zero = re.sub(r"^pno", "pn0", name)
    return re.sub(r"^(pn\d\d)-?\.edf$", r"\1-1.edf", with_zero)


def _parse_clock_s(text: str) -> int:
    """Parse a time of day. Of several, take the electrical onset or, as epilepsy2bids, the last."""
    times = _CLOCK.findall(text)
    if not times:
        raise IctalError(f"{quoted(text)} is not a time of day such as 19.58.36")
    electrical = [time for time in times if time[3]]
    hour, minute, second, _ = electrical[0] if electrical else times[-1]
    return _HOUR_S * int(hour.replace(" ", "")) + 60 * int(minute) + int(second)


def _to_labels(entry: _Entry, timing: Timing) -> Labels:
    start_s, warnings = _choose_start(entry, timing)
    seizures: list[Event] = []
    for onset_clock_s, end_clock_s in entry.seizures_s:
        onset_s = (onset_clock_s - start_s) % DAY_S
        end_s = onset_s + (end_clock_s - onset_clock_s) % DAY_S
        fits_an_hour_earlier = not timing.holds(end_s) and timing.holds(end_s - _HOUR_S)
        if end_s - onset_s > _HOUR_S and fits_an_hour_earlier:
            end_s -= _HOUR_S
            warnings.append(
                f"a seizure is listed as ending at {_format_clock(end_clock_s)}, "
                f"after the recording; read as {_format_clock(end_clock_s - _HOUR_S)}"
            )
        if end_s - onset_s > DAY_S / 2:
            raise IctalError(f"the seizure at {_format_clock(onset_clock_s)} ends before it starts")
        seizures.append(seizure_between(float(onset_s), float(end_s)))
    return Labels(tuple(seizures), warnings=tuple(warnings))


def _choose_start(entry: _Entry, timing: Timing) -> tuple[int, list[str]]:
    """Return the start as a time of day, and any warnings.

    The header's is used, unless only the list's puts the seizures in the file, as happens
    after anonymising.
    """
    header_s = timing.start_clock_s
    listed_s = entry.start_s
    if header_s is None:
        if listed_s is None:
            raise IctalError("neither the list nor a header gives its start; add it to the list")
        return listed_s, []
    if listed_s is None or listed_s == header_s:
        return header_s, []

    def fits(start_s: int) -> bool:
        return all(timing.holds((onset_s - start_s) % DAY_S) for onset_s, _ in entry.seizures_s)

    starts = (
        f"it starts at {_format_clock(header_s)} by its header "
        f"and {_format_clock(listed_s)} by the list"
    )
    if fits(listed_s) and not fits(header_s):
        return listed_s, [f"{starts}; the list is used, as only then do its seizures fit"]
    return header_s, [f"{starts}; the header is used"]


def _format_clock(time_s: int) -> str:
    return f"{time_s // _HOUR_S % 24:02}.{time_s // 60 % 60:02}.{time_s % 60:02}"
