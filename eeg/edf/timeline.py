"""Find the gapless segments of a recording, from the onset that EDF+ stores in each record."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from eeg.edf.header import MAX_DURATION_DAYS, MAX_DURATION_S, Header
from eeg.edf.source import ByteSource
from eeg.errors import DamagedRecordingError

# A timestamp with no text. One with text is an event, which says nothing of when its record began.
_TIME_KEEPING = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15[\d.]*)?\x14(?:[\x14\0]|\Z)")
_TIME_KEEPING_BYTES = 64
# Below this, one more request costs more than the bytes that it would save.
_WHOLE_SPAN_BYTES = 256 * 2**10
# Onsets creep away from the sample count when the record duration was rounded to fit its field.
_MAX_DRIFT_S = 0.5


@dataclass(frozen=True)
class Segment:
    """A run of records without a gap. `start_s` counts from the recording's first sample."""

    first_record: int
    record_count: int
    start_s: float
    duration_s: float
    stored_onset_s: float | None = field(default=None, compare=False)
    """The first record's onset as the file has it, from the header's start time; if known."""

    def part(self, first: int, stop: int) -> "Segment":
        """Return the records from `first` to `stop`, both counted from this segment's first."""
        record_s = self.duration_s / self.record_count
        offset_s = first * record_s
        stored_onset_s = None if self.stored_onset_s is None else self.stored_onset_s + offset_s
        return Segment(
            first_record=self.first_record + first,
            record_count=stop - first,
            start_s=round(self.start_s + offset_s, 7),
            duration_s=round((stop - first) * record_s, 7),
            stored_onset_s=stored_onset_s,
        )

    def joined(self, other: "Segment") -> "Segment | None":
        """Return both as one segment if `other` follows without a gap; otherwise None."""
        follows = self.first_record + self.record_count == other.first_record
        if not follows or abs(self.start_s + self.duration_s - other.start_s) > 1e-5:
            return None
        return self.part(0, self.record_count + other.record_count)


class _Onset(NamedTuple):
    """A record, and how much later it begins than it would in a file without gaps."""

    record: int
    lag_s: float


class _NoOnsetError(Exception):
    """A record has no onset in a file that claims no gaps, which is then taken as continuous."""


def read_segments(source: ByteSource, header: Header) -> tuple[Segment, ...]:
    """Find the segments, in order. The records' onsets decide, not the EDF+D mark.

    A file without signals has none.
    """
    if not header.signals:
        return ()
    try:
        first = _read_onset(source, header, 0)
        last = _read_onset(source, header, header.record_count - 1)
        between = list(_bisect_onsets(source, header, first, last))
    except _NoOnsetError:
        duration_s = float(header.record_count * header.record_s)
        whole = Segment(
            first_record=0, record_count=header.record_count, start_s=0.0, duration_s=duration_s
        )
        return (whole,)
    starts = _find_segment_starts(header, [first, *between, last])
    return _build_segments(header, starts)


def read_onset_s(source: ByteSource, header: Header, record: int) -> float | None:
    """Read when a record begins, from the header's start time; None if it does not say."""
    if not header.annotation_spans:
        return None
    span = header.annotation_spans[0][:_TIME_KEEPING_BYTES]
    offset = header.record_offset(record)
    data = source.read(offset + span.start, offset + span.stop)
    timestamp = _TIME_KEEPING.match(data)
    return float(timestamp[1]) if timestamp else None


def check_onsets(header: Header, segment: Segment, first_record: int, records: bytes) -> None:
    """Refuse records that are not where `segment` puts them.

    Bisection cannot see a gap that a jump back cancels, nor a file replaced since it ran.
    """
    if not header.annotation_spans:
        return
    onsets = list(_parse_onsets(header, first_record, records))
    if not onsets:
        return
    tolerance_s = 2 * _tolerance_s(header)  # either of two neighbours may be rounded
    misplaced = [
        onset
        for previous, onset in pairwise(onsets)
        if abs(onset.lag_s - previous.lag_s) > tolerance_s
    ]
    if segment.stored_onset_s is not None:
        lag_s = _make_onset(header, segment.first_record, segment.stored_onset_s).lag_s
        if abs(onsets[0].lag_s - lag_s) > _MAX_DRIFT_S + tolerance_s:
            misplaced.insert(0, onsets[0])
    if misplaced:
        raise DamagedRecordingError(
            f"the onset of record {misplaced[0].record + 1} does not fit the records around it; "
            "export the file again"
        )


def _tolerance_s(header: Header) -> float:
    """Return half a sample, but at least the millisecond to which some recorders round onsets."""
    most_samples = max(signal.samples_per_record for signal in header.signals)
    sample_s = float(header.record_s) / max(1, most_samples)
    return max(sample_s / 2, 0.001)


def _make_onset(header: Header, record: int, onset_s: float) -> _Onset:
    return _Onset(record, onset_s - record * float(header.record_s))


def _missing_onset_error(record: int) -> DamagedRecordingError:
    return DamagedRecordingError(
        f"marked as having gaps (EDF+D), but record {record + 1} has no readable onset; "
        "export the file again"
    )


def _read_onset(source: ByteSource, header: Header, record: int) -> _Onset:
    onset_s = read_onset_s(source, header, record)
    if onset_s is None:
        if header.marked_discontinuous:
            raise _missing_onset_error(record)
        raise _NoOnsetError
    return _make_onset(header, record, onset_s)


def _parse_onsets(header: Header, first_record: int, records: bytes) -> Iterator[_Onset]:
    """Yield the onsets of whole records. One without an onset is skipped, except in EDF+D."""
    span = header.annotation_spans[0][:_TIME_KEEPING_BYTES]
    record_s = float(header.record_s)
    offsets = range(0, len(records), header.record_bytes)
    for record, offset in enumerate(offsets, start=first_record):
        if timestamp := _TIME_KEEPING.match(records, offset + span.start, offset + span.stop):
            yield _Onset(record, float(timestamp[1]) - record * record_s)
        elif header.marked_discontinuous:
            raise _missing_onset_error(record)


def _bisect_onsets(
    source: ByteSource, header: Header, low: _Onset, high: _Onset
) -> Iterator[_Onset]:
    """Yield enough onsets between two others that every gap has one on either side of it."""
    between = high.record - low.record - 1
    if between <= 0 or abs(high.lag_s - low.lag_s) <= _tolerance_s(header):
        return
    if between * header.record_bytes <= _WHOLE_SPAN_BYTES:
        start = header.record_offset(low.record + 1)
        stop = header.record_offset(high.record)
        yield from _parse_onsets(header, low.record + 1, source.read(start, stop))
        return
    middle = _read_onset(source, header, (low.record + high.record) // 2)
    yield from _bisect_onsets(source, header, low, middle)
    yield middle
    yield from _bisect_onsets(source, header, middle, high)


def _find_segment_starts(header: Header, onsets: list[_Onset]) -> list[_Onset]:
    tolerance_s = _tolerance_s(header)
    starts = [onsets[0]]
    for previous, onset in pairwise(onsets):
        jump_s = onset.lag_s - previous.lag_s
        drift_s = onset.lag_s - starts[-1].lag_s
        if jump_s < -tolerance_s or drift_s < -_MAX_DRIFT_S:
            raise DamagedRecordingError(
                f"time runs backwards at record {onset.record + 1}; export the file again"
            )
        # A gap smaller than the drift so far would make two segments overlap.
        if (jump_s > tolerance_s and drift_s > 0) or drift_s > _MAX_DRIFT_S:
            starts.append(onset)
    return starts


def _build_segments(header: Header, starts: list[_Onset]) -> tuple[Segment, ...]:
    origin_s = starts[0].lag_s
    stops = [start.record for start in starts[1:]] + [header.record_count]
    segments = []
    for (record, lag_s), stop in zip(starts, stops, strict=True):
        onset_s = lag_s + float(record * header.record_s)
        segment = Segment(
            first_record=record,
            record_count=stop - record,
            start_s=round(onset_s - origin_s, 7),  # so that 100.1 - 0.1 is a whole second
            duration_s=float((stop - record) * header.record_s),
            stored_onset_s=onset_s,
        )
        segments.append(segment)
    if segments[-1].start_s + segments[-1].duration_s > MAX_DURATION_S:
        raise DamagedRecordingError(
            f"with its gaps the recording lasts longer than the limit of {MAX_DURATION_DAYS} days; "
            "export its parts as separate files"
        )
    return tuple(segments)
