"""Parse the CHB-MIT summaries. Their clock times and channel lists are not needed."""

import re
from collections.abc import Mapping

from eeg.errors import IctalError
from eeg.labels.base import Labels, Timing
from eeg.labels.seizures import seizure_between
from eeg.plurals import counted
from eeg.text import for_file, parse_seconds

FILE_NAME = re.compile(r"chb\d+-summary\.txt", re.I)

_FILE = re.compile(r"^[ \t]*File[ \t]+Name[ \t]*:[ \t]*(\S+)", re.I | re.M)
_COUNT = re.compile(r"Number\s+of\s+Seizures\s+in\s+File\s*:\s*(\d{1,6})\b", re.I)
_TIME = re.compile(r"Seizure(?:\s+\d+)?\s+(Start|End)\s+Time\s*:[ \t]*([\d.:]*)", re.I)

# The last case was added later, and its summary lists only the files with seizures.
_UNLISTED = [f"chb24_{number:02}.edf" for number in (2, 5, 8, 10, 12, 16, 18, 19, 20, 22)]
_UNLISTED_WARNING = (
    "chb24's summary lists only files with seizures, so this one is taken to have none"
)


def parse_summary(text: str, recordings: Mapping[str, Timing]) -> dict[str, Labels]:
    """Parse a summary to labels, by file name in lower case."""
    _, *names_and_blocks = _FILE.split(text)
    if not names_and_blocks:
        found = "no line starts with `File Name:`" if text.strip() else "it is empty"
        raise IctalError(f"{found}; copy it again")
    labels: dict[str, Labels] = {}
    for name, block in zip(names_and_blocks[::2], names_and_blocks[1::2], strict=True):
        with for_file(name):
            entry = _parse_block(block)
            first_entry = labels.setdefault(name.lower(), entry)
            if entry != first_entry:
                raise IctalError(
                    f"it is listed twice, with {_describe(first_entry)} and with "
                    f"{_describe(entry)}; keep one entry"
                )
    if any(name.startswith("chb24_") for name in labels):
        for name in _UNLISTED:
            if name in recordings:
                labels.setdefault(name, Labels(warnings=(_UNLISTED_WARNING,)))
    return labels


def _describe(labels: Labels) -> str:
    spans = ", ".join(f"{event.onset_s:g} to {event.end_s:g} s" for event in labels.seizures)
    return f"seizures at {spans}" if spans else "no seizures"


def _parse_block(block: str) -> Labels:
    count = _COUNT.search(block)
    times = _TIME.findall(block)
    if count is None:
        raise IctalError(
            f"it has no `Number of Seizures in File:` line with a number, and {len(times)} start "
            "and end times; copy the summary again"
        )
    edges = [edge.lower() for edge, _ in times]
    if edges != ["start", "end"] * int(count[1]):
        raise IctalError(
            f"it states {counted(int(count[1]), 'seizure')}, but has {edges.count('start')} start "
            f"and {counted(edges.count('end'), 'end time')}; "
            "give each seizure a start and then an end"
        )
    times_s = [parse_seconds(time) for _, time in times]
    onsets_s = times_s[::2]
    ends_s = times_s[1::2]
    return Labels(tuple(map(seizure_between, onsets_s, ends_s)))
