"""Write an EDF+ file that holds annotations and no signal.

EDFlib would cut each text at 40 characters, which leaves no room for an event's channels.
"""

from collections.abc import Sequence
from datetime import datetime

from eeg.edf.annotations import Annotation

_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905
_UNKNOWN_START = datetime(1985, 1, 1)  # as the standard writes it


def format_annotations(annotations: Sequence[Annotation], start: datetime | None) -> bytes:
    """`start` must be the recording's, since viewers shift onsets by any difference."""
    lists = ["+0\x14\x14\0"]
    for item in annotations:
        duration = "" if item.duration_s is None else f"\x15{item.duration_s:.3f}"
        lists.append(f"{item.onset_s:+.3f}{duration}\x14{item.text}\x14\0")
    record = "".join(lists).encode()
    samples = len(record) // 2 + 1
    return _header(start, samples) + record.ljust(2 * samples, b"\0")


def _header(start: datetime | None, samples: int) -> bytes:
    day = f"{start:%d}-{_MONTHS[start.month - 1]}-{start:%Y}" if start else "X"
    fields = [
        *(("0", 8), ("X X X X", 80), (f"Startdate {day} X X ictal", 80)),
        (f"{start or _UNKNOWN_START:%d.%m.%y%H.%M.%S}", 16),
        *(("512", 8), ("EDF+C", 44), ("1", 8), ("0", 8), ("1", 4)),  # one record, of no duration
        *(("EDF Annotations", 16), ("", 88), ("-1", 8), ("1", 8), ("-32768", 8), ("32767", 8)),
        *(("", 80), (str(samples), 8), ("", 32)),
    ]
    return "".join(text.ljust(width) for text, width in fields).encode("ascii")
