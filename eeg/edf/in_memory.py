"""Present an array as the records of a BDF file, so that it takes the path of a recording."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg.edf.header import Header
from eeg.edf.signals import MAX_RATE_HZ, MIN_RATE_HZ, Signal
from eeg.errors import IctalError
from eeg.plurals import counted

_SAMPLE_BYTES = 3
_DIGITAL_MAX = 2**23 - 1
_SAMPLES_PER_CONVERSION = 2**16


@dataclass(frozen=True)
class ArrayRecording:
    """A ByteSource with its header. Each record is one sample, so any rate and length will do."""

    header: Header
    samples_uv: NDArray[np.number] = field(repr=False)

    @classmethod
    def of(cls, signals_uv: ArrayLike, rate_hz: float, labels: Sequence[str]) -> Self:
        """Check and wrap `signals_uv`, (channels, samples), which has one label for each row."""
        samples = np.asarray(signals_uv)
        _check_layout(samples, rate_hz, labels)
        rate = Fraction(float(rate_hz)).limit_denominator(10**6)
        signals = tuple(
            Signal(
                label=str(label),
                rate_hz=rate,
                samples_per_record=1,
                first_byte=_SAMPLE_BYTES * index,
                gain_uv=_gain_uv(label, samples[index]),
                name=str(label),
            )
            for index, label in enumerate(labels)
        )
        header = Header(
            signals=signals,
            record_count=samples.shape[1],
            record_s=1 / rate,
            start=None,
            warnings=(),
            sample_bytes=_SAMPLE_BYTES,
            header_bytes=0,
            record_bytes=_SAMPLE_BYTES * len(signals),
            annotation_spans=(),
            marked_discontinuous=False,
        )
        return cls(header, samples)

    @property
    def size(self) -> int:
        return self.header.record_offset(self.header.record_count)

    def read(self, start: int, stop: int) -> bytes:
        """Encode and return the bytes from `start` up to `stop`."""
        first_record, skip = divmod(start, self.header.record_bytes)
        stop_record = math.ceil(stop / self.header.record_bytes)
        wanted_uv = self.samples_uv[:, first_record:stop_record]
        data = b"".join(
            self._encode(wanted_uv[:, first : first + _SAMPLES_PER_CONVERSION])
            for first in range(0, wanted_uv.shape[1], _SAMPLES_PER_CONVERSION)
        )
        return data[skip : skip + stop - start]

    def _encode(self, block_uv: NDArray[np.number]) -> bytes:
        gains_uv = np.array([signal.gain_uv for signal in self.header.signals])
        counts = np.rint(block_uv.T / gains_uv).astype("<i4", order="C")
        count_bytes = counts[..., None].view(np.uint8)
        return bytes(count_bytes[..., :_SAMPLE_BYTES].tobytes())


def _check_layout(samples: np.ndarray, rate_hz: float, labels: Sequence[str]) -> None:
    if samples.dtype.kind not in "fiu":
        raise IctalError(f"the signals are of type {samples.dtype}; give real numbers, in uV")
    if isinstance(labels, str) or samples.shape[:-1] != (len(labels),) or not samples.size:
        raise IctalError(
            f"signals of shape {samples.shape} do not fit {counted(len(labels), 'channel name')}; "
            "give (channels, samples), and a list with a name for each row"
        )
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise IctalError(f"rate_hz must be from {MIN_RATE_HZ} to {MAX_RATE_HZ}, got {rate_hz:g}")


def _gain_uv(label: str, signal_uv: np.ndarray) -> float:
    peak_uv = max(float(signal_uv.max()), -float(signal_uv.min()))
    if not math.isfinite(peak_uv):
        raise IctalError(
            f"channel {label} holds NaN or infinity; put zeros there, which are masked as flat"
        )
    return (peak_uv or 1.0) / _DIGITAL_MAX
