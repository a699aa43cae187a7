"""Parse the header's table of signals: where each lies in a record, and how it is scaled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple

from eeg.edf.fields import parse_integer, parse_number, parse_text, unpad
from eeg.edf.privacy import PrivateText
from eeg.errors import DamagedRecordingError

MIN_RATE_HZ = 20
MAX_RATE_HZ = 100_000
# Far above any amplifier's step, and low enough that power in float32 cannot overflow.
MAX_GAIN_UV = 10**7

_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
# The micro sign in latin-1, in UTF-8 (as micro and as mu), in Shift-JIS and in code page 437.
_MICRO = (b"u", b"\xb5", b"\xc2\xb5", b"\xce\xbc", b"\x83\xca", b"\xe6")
_UNIT_UV = {
    b"v": Fraction(10**6),
    b"mv": Fraction(1000),
    b"nv": Fraction(1, 1000),
    **{micro + b"v": Fraction(1) for micro in _MICRO},
}


@dataclass(frozen=True)
class Signal:
    """One stored signal: microvolts = `gain_uv` * sample + `offset_uv`, provided it is usable."""

    label: str
    rate_hz: Fraction
    samples_per_record: int
    first_byte: int
    """Where its samples begin within a data record."""
    gain_uv: float = 0.0
    offset_uv: float = 0.0
    unusable_reason: str | None = None
    """Why it cannot serve as EEG. Other signals are not affected."""
    warnings: tuple[str, ...] = ()
    """What had to be assumed to scale it."""
    name: str = ""
    """The label as messages may quote it."""
    placement: Literal["scalp", "intracranial"] | None = None
    """Where its electrode lies, if a sidecar or the file's name says so."""
    excluded_reason: str | None = None
    """Why a sidecar or the file's name rules it out as scalp EEG."""

    @property
    def usable(self) -> bool:
        """Whether its rate and scaling allow it to serve as EEG."""
        return self.unusable_reason is None


class SignalFields(NamedTuple):
    """One signal's entry in the header, unparsed."""

    label: bytes
    transducer: bytes
    unit: bytes
    physical_min: bytes
    physical_max: bytes
    digital_min: bytes
    digital_max: bytes
    prefilter: bytes
    samples_per_record: bytes
    reserved: bytes

    @property
    def holds_annotations(self) -> bool:
        """Whether this is an annotation signal of EDF+ or BDF+."""
        return unpad(self.label).lower() in (b"edf annotations", b"bdf annotations")


def split_table(table: bytes, count: int) -> list[SignalFields]:
    """Split the table into `count` entries. It stores one field at a time for all signals."""
    columns = []
    start = 0
    for width in _FIELD_BYTES:
        stop = start + count * width
        columns.append([table[offset : offset + width] for offset in range(start, stop, width)])
        start = stop
    return [SignalFields(*row) for row in zip(*columns, strict=True)]


def locate_signals(entries: Sequence[SignalFields], sample_bytes: int) -> list[range]:
    """Return the byte range of each signal within a data record."""
    spans = []
    start = 0
    for number, entry in enumerate(entries, start=1):
        samples = parse_integer(entry.samples_per_record)
        if samples is None or samples < 0:
            raise DamagedRecordingError(
                f"signal {number} has no valid number of samples per record; export the file again"
            )
        spans.append(range(start, start + samples * sample_bytes))
        start = spans[-1].stop
    return spans


def parse_signal(
    entry: SignalFields, span: range, *, sample_bytes: int, record_s: Fraction, private: PrivateText
) -> Signal:
    """Parse one entry. The signal is marked unusable if its rate or scaling is invalid."""
    name = private.redact(parse_text(entry.label))
    unit_name = private.redact(parse_text(entry.unit))
    return _parse_signal(entry, span, sample_bytes, record_s, name, unit_name)


@lru_cache(maxsize=4096)  # an archive's files repeat their entries, and exact scaling is slow
def _parse_signal(
    entry: SignalFields,
    span: range,
    sample_bytes: int,
    record_s: Fraction,
    name: str,
    unit_name: str,
) -> Signal:
    """`name` and `unit_name` are the label and the unit as messages may quote them."""
    samples_per_record = len(span) // sample_bytes
    signal = Signal(
        label=parse_text(entry.label),
        rate_hz=samples_per_record / record_s,
        samples_per_record=samples_per_record,
        first_byte=span.start,
        name=name,
    )
    if not MIN_RATE_HZ <= signal.rate_hz <= MAX_RATE_HZ:
        limits = f"{MIN_RATE_HZ} to {MAX_RATE_HZ} Hz"
        reason = f"rate of {float(signal.rate_hz):g} Hz is outside {limits}"
        return replace(signal, unusable_reason=reason)
    return _add_scaling(signal, entry, unit_name)


def _add_scaling(signal: Signal, entry: SignalFields, unit_name: str) -> Signal:
    low = parse_number(entry.physical_min)
    high = parse_number(entry.physical_max)
    digital_low = parse_number(entry.digital_min)
    digital_high = parse_number(entry.digital_max)
    if low is None or high is None or digital_low is None or digital_high is None:
        return replace(signal, unusable_reason="physical or digital range is not a number")
    if low == high or digital_low == digital_high:
        return replace(signal, unusable_reason="physical or digital range is empty")

    warnings = []
    unit_uv = _UNIT_UV.get(unpad(entry.unit).lower())
    if unit_uv is None:
        unit_uv = Fraction(1)
        unit = f"unknown unit '{unit_name}'" if unit_name else "blank unit"
        warnings.append(f"{unit} taken as uV")
    if digital_low > digital_high:
        warnings.append("digital minimum above maximum, so the sign may be wrong")

    gain_uv = unit_uv * (high - low) / (digital_high - digital_low)
    if abs(gain_uv) > MAX_GAIN_UV:
        return replace(signal, unusable_reason="range gives more than 10 V a step")
    offset_uv = unit_uv * low - gain_uv * digital_low
    return replace(
        signal, gain_uv=float(gain_uv), offset_uv=float(offset_uv), warnings=tuple(warnings)
    )
