"""Read the header of an EDF, EDF+ or BDF file.

The patient and recording fields hold names and birth dates, so they are neither kept nor quoted.
"""

from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction

from eeg.edf.fields import parse_integer, parse_number, parse_start
from eeg.edf.privacy import PrivateText
from eeg.edf.signals import Signal, locate_signals, parse_signal, split_table
from eeg.edf.source import ByteSource
from eeg.errors import DamagedRecordingError
from eeg.plurals import counted

MAX_SIGNALS = 2048
MAX_RECORD_BYTES = 256 * 2**20
MAX_DURATION_DAYS = 366
MAX_DURATION_S = MAX_DURATION_DAYS * 86_400

_BLOCK_BYTES = 256  # the fixed part, and each signal's entry
_FIRST_READ_BYTES = 16 * 2**10  # the whole header, up to 63 signals

_PRIVATE = slice(8, 168)  # the patient and the recording
_RECORDING = slice(88, 168)
_DATE = slice(168, 176)
_TIME = slice(176, 184)
_HEADER_BYTES = slice(184, 192)
_KIND = slice(192, 197)
_RECORD_COUNT = slice(236, 244)
_RECORD_S = slice(244, 252)
_SIGNAL_COUNT = slice(252, 256)


@dataclass(frozen=True)
class Header:
    """The signals that a file holds, and where its data records lie."""

    signals: tuple[Signal, ...]
    """In the file's order, without the annotation signals."""
    record_count: int
    """The whole data records that are really there, whatever the header declares."""
    record_s: Fraction
    start: datetime | None
    warnings: tuple[str, ...]
    sample_bytes: int
    header_bytes: int
    record_bytes: int
    annotation_spans: tuple[range, ...]
    """The bytes of each annotation signal within a data record. The first keeps time."""
    marked_discontinuous: bool

    def record_offset(self, record: int) -> int:
        """Return the byte offset at which a data record begins."""
        return self.header_bytes + record * self.record_bytes


def read_header(source: ByteSource) -> Header:
    """Read and check the header, in one request unless it has more than 63 signals."""
    raw = source.read(0, min(source.size, _FIRST_READ_BYTES))
    sample_bytes = _parse_sample_bytes(raw)
    signal_count = _parse_signal_count(raw, source.size)
    header_bytes = _BLOCK_BYTES * (signal_count + 1)
    if header_bytes > len(raw):
        raw += source.read(len(raw), header_bytes)

    entries = split_table(raw[_BLOCK_BYTES:header_bytes], signal_count)
    spans = locate_signals(entries, sample_bytes)
    record_bytes = spans[-1].stop
    _check_record_bytes(record_bytes)
    record_count = (source.size - header_bytes) // record_bytes
    has_signals = any(not entry.holds_annotations for entry in entries)
    record_s = _parse_record_s(raw, has_signals=has_signals)
    _check_length(record_count, record_s)

    private = PrivateText(raw[_PRIVATE])
    signals = []
    annotation_spans = []
    for entry, span in zip(entries, spans, strict=True):
        if not entry.holds_annotations:
            signal = parse_signal(
                entry, span, sample_bytes=sample_bytes, record_s=record_s, private=private
            )
            signals.append(signal)
        elif span:
            annotation_spans.append(span)

    declared_count = parse_integer(raw[_RECORD_COUNT])
    return Header(
        signals=tuple(signals),
        record_count=record_count,
        record_s=record_s,
        start=parse_start(raw[_DATE], raw[_TIME], raw[_RECORDING]),
        warnings=_record_count_warnings(declared_count, record_count, record_s),
        sample_bytes=sample_bytes,
        header_bytes=header_bytes,
        record_bytes=record_bytes,
        annotation_spans=tuple(annotation_spans),
        marked_discontinuous=raw[_KIND] in (b"EDF+D", b"BDF+D"),
    )


def starts_with_header(data: bytes) -> bool:
    """Tell whether these are the first bytes of a recording, damaged or not."""
    signal_count = parse_integer(data[_SIGNAL_COUNT])
    if signal_count and parse_integer(data[_HEADER_BYTES]) == _BLOCK_BYTES * (signal_count + 1):
        return True
    has_version = data.startswith((b"0       ", b"\xffBIOSEMI"))
    # A row of labels may start with the same zero, but it ends sooner.
    has_line_end = b"\r" in data[_PRIVATE] or b"\n" in data[_PRIVATE]
    return has_version and not has_line_end


def _parse_sample_bytes(raw: bytes) -> int:
    """Go by the version alone: the suffix and the reserved field are wrong in real files."""
    if len(raw) < _BLOCK_BYTES:
        raise DamagedRecordingError(
            f"not an EDF or BDF file: {len(raw)} bytes are too few for a header; copy it again"
        )
    if raw[0] == 0xFF or raw[1:8] == b"BIOSEMI":
        return 3
    if raw[:8].lstrip().startswith(b"0"):
        return 2
    raise DamagedRecordingError("not an EDF or BDF file: unknown version field; export it as EDF")


def _parse_signal_count(raw: bytes, file_bytes: int) -> int:
    count = parse_integer(raw[_SIGNAL_COUNT])
    if count is None or count < 1:
        raise DamagedRecordingError(
            "not an EDF or BDF file: no valid number of signals; export it as EDF"
        )
    if count > MAX_SIGNALS:
        raise DamagedRecordingError(
            f"the header declares {count} signals and the limit is {MAX_SIGNALS}; export fewer"
        )
    header_bytes = _BLOCK_BYTES * (count + 1)
    if parse_integer(raw[_HEADER_BYTES]) != header_bytes:
        raise DamagedRecordingError(
            f"the header size is not the {header_bytes} bytes that {count} signals take; "
            "export the file again"
        )
    if header_bytes > file_bytes:
        raise DamagedRecordingError("the file ends inside its header; copy it again")
    return count


def _check_record_bytes(record_bytes: int) -> None:
    if record_bytes == 0:
        raise DamagedRecordingError("no signal has any samples; export the file again")
    if record_bytes > MAX_RECORD_BYTES:
        raise DamagedRecordingError(
            f"a data record takes {record_bytes} bytes and the limit is "
            f"{MAX_RECORD_BYTES >> 20} MiB; export the file with shorter records"
        )


def _parse_record_s(raw: bytes, *, has_signals: bool) -> Fraction:
    record_s = parse_number(raw[_RECORD_S])
    if record_s is None or record_s < 0 or (record_s == 0 and has_signals):
        raise DamagedRecordingError(
            "the record duration is not a positive number; export the file again"
        )
    return record_s


def _check_length(record_count: int, record_s: Fraction) -> None:
    if record_count == 0:
        raise DamagedRecordingError(
            "the file has no data records; copy it again once it is completely written"
        )
    if record_count * record_s > MAX_DURATION_S:
        raise DamagedRecordingError(
            f"the recording lasts longer than the limit of {MAX_DURATION_DAYS} days; "
            "check its record duration, or split it"
        )


def _record_count_warnings(declared: int | None, found: int, record_s: Fraction) -> tuple[str, ...]:
    if declared == found:
        return ()
    if declared is None or declared <= 0:
        records = counted(found, "record")
        return (f"the header gives no record count; read the {records} in the file",)
    difference_s = float(abs(declared - found) * record_s)
    if declared > found:
        return (f"truncated: {found} of {declared} records are there, {difference_s:g} s are lost",)
    return (f"longer than declared: read {found} records, not {declared}, {difference_s:g} s more",)
