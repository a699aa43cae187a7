"""Decode the bytes of data records to numbers."""

from collections.abc import Sequence

import numpy as np

from eeg.arrays import Float32
from eeg.edf.header import Header
from eeg.edf.signals import Signal


def decode_samples(
    records: bytes, header: Header, signals: Sequence[Signal], start: int, stop: int
) -> Float32:
    """Decode whole records to unscaled samples, (signals, stop - start), all of one rate.

    `start` and `stop` count samples from the first of `records`. Float32 holds 24 bits exactly.
    """
    per_record = signals[0].samples_per_record
    first_record, skip = divmod(start, per_record)
    record_count = (stop - 1) // per_record - first_record + 1
    offset = first_record * header.record_bytes
    if record_count == 1:  # it may hold the whole recording, so decode no more than is wanted
        offset += skip * header.sample_bytes
        per_record = stop - start
        skip = 0

    shape = (record_count, per_record)
    strides = (header.record_bytes, header.sample_bytes)
    samples = np.empty((len(signals), *shape), np.float32)
    for row, signal in zip(samples, signals, strict=True):
        first_byte = offset + signal.first_byte
        if header.sample_bytes == 2:
            row[:] = np.ndarray(shape, "<i2", records, offset=first_byte, strides=strides)
        else:  # 24 bits: a signed high byte above two unsigned low bytes
            row[:] = np.ndarray(shape, "i1", records, offset=first_byte + 2, strides=strides)
            row *= 2**16
            row += np.ndarray(shape, "<u2", records, offset=first_byte, strides=strides)
    return samples.reshape(len(signals), -1)[:, skip : skip + stop - start]
