"""The Bonn set (Andrzejak et al. 2001): text files of one channel, labelled by their names."""

import re
from collections.abc import Callable

import numpy as np

from eeg.edf import ByteSource
from eeg.edf.single_signal import SOLE_CHANNEL, format_single_signal_header
from eeg.errors import DamagedRecordingError
from eeg.events import Event
from eeg.labels.base import Labels
from eeg.labels.words import NO_WORDS, SiteWords
from eeg.text import decode_text

SAMPLES = 4097

_NAME = re.compile(r"(?:^|/)([ZONFS]\d{3})\.txt\Z", re.I | re.A)
# 4,097 is 241 times 17, and 17 samples at 173.61 Hz last this long. Short records cut finely.
_RECORDS = 241
_RECORD_SAMPLES = 17
_RECORD_S = ".0979206"
_DURATION_S = round(_RECORDS * float(_RECORD_S), 7)
_SAMPLE_RANGE = (-32767, 32767)


def segment_name(path: str) -> str | None:
    """Return a name such as Z001 if the file is named like a Bonn segment; otherwise None."""
    match = _NAME.search(path)
    return match[1].upper() if match else None


def read_labels(
    path: str, open_source: Callable[[], ByteSource], words: SiteWords = NO_WORDS
) -> Labels | None:
    """Label a file by its name: S is all seizure, N and F are interictal, Z and O are healthy."""
    name = segment_name(path)
    if name is None:
        return None
    subset = name[0]
    seizures = (Event(0.0, _DURATION_S),) if subset == "S" else ()
    return Labels(seizures, epilepsy=subset in "NFS")


def as_edf(data: bytes) -> bytes:
    """Convert a segment's text to an EDF file, taking a count for a microvolt."""
    try:
        samples = np.array([int(word) for word in decode_text(data).split()], "<i2")
    except (ValueError, OverflowError):
        samples = np.zeros(0, "<i2")
    if len(samples) != SAMPLES:
        raise DamagedRecordingError(
            f"not a Bonn segment, which is {SAMPLES} lines of a whole number each; copy it again"
        )
    header = format_single_signal_header(
        label=SOLE_CHANNEL,
        record_count=_RECORDS,
        record_s=_RECORD_S,
        samples_per_record=_RECORD_SAMPLES,
        physical_range=_SAMPLE_RANGE,
        digital_range=_SAMPLE_RANGE,
        unit="uV",
    )
    return header + samples.tobytes()
