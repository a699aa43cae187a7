"""Decode the bytes of data records to numbers, and centre them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eeg.arrays import AdcCounts, Float32, Int64
from eeg.edf.header import Header
from eeg.edf.signals import Signal
from eeg.kernels.simd import compiled, inlined

_Bytes = NDArray[np.uint8]


def decode_samples(
    records: bytes,
    header: Header,
    signals: Sequence[Signal],
    wanted: range,
    out: AdcCounts,
    column: int,
) -> None:
    """Write unscaled samples of one rate into `out`, (signals, samples), from `column` on.

    `wanted` counts samples from the first of `records`. For BDF, `out` must be float32, which holds
    24 bits exactly.
    """
    per_record = signals[0].samples_per_record
    data = np.frombuffer(records, np.uint8).reshape(-1, header.record_bytes)
    if wanted.start < 0 or wanted.stop > len(data) * per_record:  # the kernel checks no bounds
        raise ValueError("the span lies outside this excerpt; read one that covers it")
    first_bytes = np.array([signal.first_byte for signal in signals], np.int64)
    width = header.sample_bytes
    _decode(data, first_bytes, width, per_record, wanted.start, wanted.stop, out, column)


@compiled
def remove_mean(counts: AdcCounts, start: int, stop: int, out: Float32) -> None:
    """Fill `out` with each of (signals, samples), less its mean from sample `start` to `stop`."""
    for signal in range(len(counts)):
        span = counts[signal, start:stop]
        total = np.int64(0)
        for at in range(len(span)):
            total += np.int64(span[at])
        mean = np.float32(total / len(span))
        for at in range(counts.shape[1]):
            out[signal, at] = np.float32(counts[signal, at]) - mean


@compiled
def _decode(
    records: _Bytes,
    first_bytes: Int64,
    sample_bytes: int,
    per_record: int,
    start: int,
    stop: int,
    out: AdcCounts,
    column: int,
) -> None:
    """Go through the records in order, which is three times as fast as signal by signal."""
    while start < stop:
        record, skip = divmod(start, per_record)
        count = min(per_record - skip, stop - start)
        for signal in range(len(first_bytes)):
            source = records[record, first_bytes[signal] + skip * sample_bytes :]
            target = out[signal, column : column + count]
            if sample_bytes == 2:
                _decode_16_bits(source, target)
            else:
                _decode_24_bits(source, target)
        start += count
        column += count


@inlined
def _decode_16_bits(source: _Bytes, target: AdcCounts) -> None:
    for at in range(len(target)):
        target[at] = np.int16(source[2 * at] | source[2 * at + 1] << 8)


@inlined
def _decode_24_bits(source: _Bytes, target: AdcCounts) -> None:
    for at in range(len(target)):
        signed_high = np.int8(source[3 * at + 2])
        target[at] = source[3 * at] + 2**8 * source[3 * at + 1] + 2**16 * signed_high
