"""The CHB-MIT summaries. Their clock times and channel lists are not needed."""

import re
from collections.abc import Mapping

from eeg.errors import IctalError
from eeg.labels.base import Labels, Timing
from eeg.labels.seizures import seizure_between
from eeg.labels.text import file_named, parse_seconds

FILE_NAME = re.compile(r"chb\d+-summary\.txt", re.I)

_FILE = re.compile(r"^[ \t]*File[ \t]+Name[ \t]*:[ \t]*(\S+)", re.I | re.M)
_COUNT = re.compile(r"Number\s+of\s+Seizures\s+in\s+File\s*:\s*(\d{1,6})\b", re.I)
_TIME = re.compile(r"Seizure(?:\s+\d+)?\s+(Start|End)\s+Time\s*:[ \t]*([\d.:]*)", re.I)

# The last case was added later, and its summary lists only the files with seizures.
_UNLISTED = [f"chb24_{number:02}.edf" for number in (2, 5, 8, 10, 12, 16, 18, 19, 20, 22)]
_UNLISTED_NOTE = "chb24's summary lists only files with seizures, so this one is taken to have none"


def parse_summary(text: str, recordings: Mapping[str, Timing]) -> dict[str, Labels]:
    _, *pieces = _FILE.split(text)
    if not pieces:
        raise IctalError("it has no `File Name:` line; copy it again")
    labels: dict[str, Labels] = {}
    for name, block in zip(pieces[::2], pieces[1::2], strict=True):
        try:
            entry = _parse_block(block)
            if labels.setdefault(name.lower(), entry) != entry:
                raise IctalError("it is listed twice, with different seizures; keep one entry")
        except IctalError as error:
            raise IctalError(f"{file_named(name)}: {error}") from None
    if any(name.startswith("chb24_") for name in labels):
        for name in filter(recordings.__contains__, _UNLISTED):
            labels.setdefault(name, Labels(warnings=(_UNLISTED_NOTE,)))
    return labels


def _parse_block(block: str) -> Labels:
    count, times = _COUNT.search(block), _TIME.findall(block)
    if count is None:
        raise IctalError("it has no `Number of Seizures in File:` line; copy the summary again")
    edges = [edge.lower() for edge, _ in times]
    if edges != ["start", "end"] * int(count[1]):
        raise IctalError(
            f"it states {count[1]} seizures, but has {edges.count('start')} start and "
            f"{edges.count('end')} end times; give each seizure a start and then an end"
        )
    times_s = [parse_seconds(time) for _, time in times]
    return Labels(tuple(map(seizure_between, times_s[::2], times_s[1::2])))
