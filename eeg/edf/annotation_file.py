"""Write an EDF+ file that holds annotations and no signal.

EDFlib would cut each text at 40 characters, which leaves no room for an event's channels.
"""

from collections.abc import Sequence
from datetime import datetime

from eeg.edf.annotations import Annotation
from eeg.edf.single_signal import format_single_signal_header

_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905
_UNKNOWN_START = datetime(1985, 1, 1)  # as the standard writes it


def format_annotations(annotations: Sequence[Annotation], start: datetime | None) -> bytes:
    """Return the bytes of an EDF+ file with these annotations.

    `start` must be the recording's, since viewers shift onsets by any difference.
    """
    lists = ["+0\x14\x14\0"]
    for item in annotations:
        duration = "" if item.duration_s is None else f"\x15{item.duration_s:.3f}"
        lists.append(f"{item.onset_s:+.3f}{duration}\x14{item.text}\x14\0")
    record = "".join(lists).encode()
    samples = len(record) // 2 + 1
    return _format_header(start, samples) + record.ljust(2 * samples, b"\0")


def _format_header(start: datetime | None, samples: int) -> bytes:
    """Return the header for one record, of no duration."""
    day = f"{start:%d}-{_MONTHS[start.month - 1]}-{start:%Y}" if start else "X"
    return format_single_signal_header(
        label="EDF Annotations",
        record_count=1,
        record_s="0",
        samples_per_record=samples,
        physical_range=(-1, 1),
        digital_range=(-32768, 32767),
        patient="X X X X",
        recording=f"Startdate {day} X X ictal",
        start=f"{start or _UNKNOWN_START:%d.%m.%y%H.%M.%S}",
        variant="EDF+C",
    )
