"""An array as the data records of a BDF file, so that it takes the same path as a recording."""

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

_SAMPLE_BYTES, _LARGEST_COUNT = 3, 2**23 - 1
_BLOCK = 1 << 16  # samples converted at a time


@dataclass(frozen=True)
class ArrayRecording:
    """A ByteSource with its header. Each record is one sample, so any rate and length will do."""

    header: Header
    samples_uv: NDArray[np.number] = field(repr=False)

    @classmethod
    def of(cls, signals_uv: ArrayLike, rate_hz: float, labels: Sequence[str]) -> Self:
        samples = np.asarray(signals_uv)
        _check_layout(samples, rate_hz, labels)
        rate = Fraction(float(rate_hz)).limit_denominator(10**6)
        signals = tuple(
            Signal(str(label), rate, 1, _SAMPLE_BYTES * at, _gain_uv(label, row), name=str(label))
            for at, (label, row) in enumerate(zip(labels, samples, strict=True))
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
        first, skip = divmod(start, self.header.record_bytes)
        wanted = self.samples_uv[:, first : -(-stop // self.header.record_bytes)]
        blocks = (wanted[:, at : at + _BLOCK] for at in range(0, wanted.shape[1], _BLOCK))
        return b"".join(map(self._encode, blocks))[skip : skip + stop - start]

    def _encode(self, block_uv: NDArray[np.number]) -> bytes:
        gains_uv = np.array([signal.gain_uv for signal in self.header.signals])
        counts = np.rint(block_uv.T / gains_uv).astype("<i4", order="C")
        return bytes(counts[..., None].view(np.uint8)[..., :_SAMPLE_BYTES].tobytes())


def _check_layout(samples: np.ndarray, rate_hz: float, labels: Sequence[str]) -> None:
    if samples.dtype.kind not in "fiu":
        raise IctalError(f"the signals are of type {samples.dtype}; give real numbers, in uV")
    if isinstance(labels, str) or samples.shape[:-1] != (len(labels),) or not samples.size:
        raise IctalError(
            f"signals of shape {samples.shape} do not fit {len(labels)} channel names; "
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
    return (peak_uv or 1.0) / _LARGEST_COUNT
