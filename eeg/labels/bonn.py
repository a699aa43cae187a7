"""The Bonn set (Andrzejak et al. 2001): text files of one channel, labelled by their names."""

import re
from collections.abc import Callable

import numpy as np

from eeg.channels.montage import SOLE_CHANNEL
from eeg.edf import ByteSource
from eeg.errors import DamagedRecordingError
from eeg.events import Event
from eeg.labels.base import Labels
from eeg.labels.text import decode_text

SAMPLES = 4097

_NAME = re.compile(r"(?:^|/)([ZONFS]\d{3})\.txt\Z", re.I | re.A)
# 4,097 is 241 times 17, and 17 samples at 173.61 Hz last this long. Short records cut finely.
_RECORDS, _RECORD_SAMPLES, _RECORD_S = 241, 17, ".0979206"
_DURATION_S = round(_RECORDS * float(_RECORD_S), 7)
_LIMIT = 32767


def segment_name(path: str) -> str | None:
    """Such as Z001, if the file is named like a segment."""
    match = _NAME.search(path)
    return match[1].upper() if match else None


def read_labels(path: str, open_source: Callable[[], ByteSource]) -> Labels | None:
    """S is seizure throughout, N and F lie between seizures, and Z and O are healthy."""
    if (name := segment_name(path)) is None:
        return None
    seizures = (Event(0.0, _DURATION_S),) if name[0] == "S" else ()
    return Labels(seizures, epilepsy=name[0] in "NFS")


def as_edf(data: bytes) -> bytes:
    """A segment's text as an EDF file, with a count taken for a microvolt."""
    try:
        samples = np.array([int(word) for word in decode_text(data).split()], "<i2")
    except (ValueError, OverflowError):
        samples = np.zeros(0, "<i2")
    if len(samples) != SAMPLES:
        raise DamagedRecordingError(
            f"not a Bonn segment, which is {SAMPLES} lines of a whole number each; copy it again"
        )
    fields = (
        *(("0", 8), ("", 160), ("", 16), (512, 8), ("", 44), (_RECORDS, 8), (_RECORD_S, 8), (1, 4)),
        *((SOLE_CHANNEL, 16), ("", 80), ("uV", 8), *((-_LIMIT, 8), (_LIMIT, 8)) * 2),
        *(("", 80), (_RECORD_SAMPLES, 8), ("", 32)),
    )
    return "".join(str(value).ljust(size) for value, size in fields).encode() + samples.tobytes()
