"""Read EDF, EDF+ and BDF by byte range. `docs/reference/recordings.md` covers damaged files."""

from eeg.edf.annotations import Annotation, read_annotations
from eeg.edf.header import Header, read_header
from eeg.edf.signals import Signal
from eeg.edf.source import ByteSource, FileSource
from eeg.edf.timeline import Segment, read_segments

__all__ = [
    "Annotation",
    "ByteSource",
    "FileSource",
    "Header",
    "Segment",
    "Signal",
    "read_annotations",
    "read_header",
    "read_segments",
]
