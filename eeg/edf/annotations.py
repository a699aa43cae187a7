"""Read the events in the annotation signals of EDF+ and BDF+."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from eeg.edf.fields import parse_text
from eeg.edf.header import Header
from eeg.edf.source import ByteSource
from eeg.edf.timeline import read_onset_s

_READ_BYTES = 8 * 2**20
_ANNOTATION_LIST = re.compile(rb"[^\0]+")
_TIMESTAMP = re.compile(rb"([+-]\d{1,20}(?:\.\d*)?)(?:\x15(\d{1,20}(?:\.\d*)?)?)?")


@dataclass(frozen=True)
class Annotation:
    """An event, timed from the first sample. Its text has no control characters."""

    onset_s: float
    duration_s: float | None
    text: str


def read_annotations(source: ByteSource, header: Header) -> tuple[Annotation, ...]:
    """Read every event, sorted by onset. They are spread over all records, so all are read."""
    if not header.annotation_spans:
        return ()
    origin_s = 0.0
    if header.signals:
        origin_s = read_onset_s(source, header, 0) or 0.0
    annotations: list[Annotation] = []
    for signal_bytes in _read_annotation_signals(source, header):
        for annotation_list in _ANNOTATION_LIST.findall(signal_bytes):
            annotations.extend(_parse_list(annotation_list, origin_s))
    return tuple(sorted(annotations, key=lambda annotation: annotation.onset_s))


def _read_annotation_signals(source: ByteSource, header: Header) -> Iterator[bytes]:
    """Yield the bytes of each annotation signal in each record."""
    spans = header.annotation_spans
    records_per_read = max(1, _READ_BYTES // header.record_bytes)
    for first in range(0, header.record_count, records_per_read):
        records = range(first, min(first + records_per_read, header.record_count))
        start = header.record_offset(first) + spans[0].start
        stop = header.record_offset(records[-1]) + spans[-1].stop
        data = source.read(start, stop)
        for record in records:
            offset = header.record_offset(record) - start
            for span in spans:
                yield data[offset + span.start : offset + span.stop]


def _parse_list(annotation_list: bytes, origin_s: float) -> Iterator[Annotation]:
    """Yield the events of one time-stamped annotation list; none if its time is unreadable."""
    head, *texts = annotation_list.rstrip(b"\x14").split(b"\x14")
    timestamp = _TIMESTAMP.fullmatch(head)
    if timestamp is None:
        return
    # Nihon Kohden leaves out the NUL after the time-keeping list, so timestamps turn up as texts.
    may_hold_timestamps = texts[:1] == [b""]
    for raw in texts:
        next_timestamp = _TIMESTAMP.fullmatch(raw) if may_hold_timestamps else None
        if next_timestamp:
            timestamp = next_timestamp
        elif text := parse_text(raw):
            onset_s = round(float(timestamp[1]) - origin_s, 7)
            duration_s = float(timestamp[2]) if timestamp[2] else None
            yield Annotation(onset_s, duration_s, text)
