"""Read a span of a recording once, and cut it into a montage's pairs at any rate."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from eeg.arrays import AdcCounts, Bools, Float32, Int64
from eeg.channels.bad_channels import SignalSeconds, find_bad_seconds
from eeg.channels.machine_signals import find_machine_seconds
from eeg.channels.montage import MontageMap
from eeg.edf import ByteSource, Header, Segment, Signal
from eeg.edf.resampling import resample
from eeg.edf.timeline import check_onsets

# The resampler's ringing at the ends of its input has died away this far in.
_RESAMPLING_MARGIN_S = Fraction(3, 2)
# A read reaches a little further still, because times are rounded to samples.
_READ_MARGIN_S = 2.0
# Signals are scaled and resampled in batches of about this many samples, which stay in the cache.
_BATCH_SAMPLES = 1 << 19

_Number = TypeVar("_Number", np.int16, np.float32)


class Faults(NamedTuple):
    """Where a signal that a pair needs carries no EEG. Both are (pairs, seconds)."""

    bad: Bools  # it is missing, flat, saturated or disconnected
    machine: Bools  # it is a calibration wave or an impedance check


@dataclass(frozen=True)
class Excerpt:
    """Undecoded data records of one segment. Times count from the start of that segment."""

    header: Header
    segment: Segment
    montage: MontageMap
    records: range
    """Which records of the segment `data` holds."""
    data: bytes = field(repr=False)

    def cut(self, start_s: float, stop_s: float, rate_hz: float) -> tuple[Float32, Bools]:
        """Return microvolts (pairs, round((stop_s - start_s) * rate_hz)), and the channel mask.

        A pair is valid unless it is missing, or it or a signal that it needs is flat in this
        span; the others are zero. Each signal's mean over the span is removed. The span starts
        on the nearest multiple of 1 / rate_hz, and beyond the segment's ends it is mirrored.
        The same span gives the same bits from any excerpt that covers it.
        """
        first = round(start_s * rate_hz)
        count = round((stop_s - start_s) * rate_hz)
        pair_count = len(self.montage.pairs)
        if count == 0:
            return np.zeros((pair_count, 0), np.float32), np.zeros(pair_count, np.bool_)
        exact_rate_hz = Fraction(rate_hz).limit_denominator(10**8)
        length = math.ceil(self.segment.record_count * self.header.record_s * exact_rate_hz)
        derive_pairs = partial(self._derive_pairs, exact_rate_hz)
        wanted = range(first, first + count)
        pairs = _read_mirrored(derive_pairs, wanted, length, pair_count, np.float32)
        # A valid pair's first sample is seldom zero, so testing it saves a pass over the row.
        channel_mask = np.array([row[0] != 0 or row.any() for row in pairs], np.bool_)
        return pairs, channel_mask

    def find_faults(self, start_s: int, stop_s: int) -> Faults:
        """Check each of these seconds."""
        bad: dict[int, Bools] = {}  # by the signal's index
        machine: dict[int, Bools] = {}
        for indices in self._group_by_rate():
            group = [self.header.signals[index] for index in indices]
            gains_uv = np.array([signal.gain_uv for signal in group], np.float32)
            signals = SignalSeconds(self._decode_seconds(group, start_s, stop_s), gains_uv)
            bad.update(zip(indices, find_bad_seconds(signals), strict=True))
            machine.update(zip(indices, find_machine_seconds(signals), strict=True))

        shape = (len(self.montage.terms), stop_s - start_s)
        faults = Faults(bad=np.zeros(shape, np.bool_), machine=np.zeros(shape, np.bool_))
        for pair, terms in enumerate(self.montage.terms):
            if not terms:
                faults.bad[pair] = True
            for term in terms:
                faults.bad[pair] |= bad[term.signal]
                faults.machine[pair] |= machine[term.signal]
        if self.segment.duration_s < 2:  # mirrored beyond its ends, it repeats like a machine
            faults.machine[:] = False
        return faults

    def _decode_seconds(self, signals: list[Signal], start_s: int, stop_s: int) -> AdcCounts:
        """Decode signals of one rate to unscaled (signals, seconds, samples)."""
        rate_hz = signals[0].rate_hz
        per_second = math.floor(rate_hz)
        first = math.floor(start_s * rate_hz)
        counts = self._decode(signals, range(first, math.ceil(stop_s * rate_hz)))
        if per_second != rate_hz:  # at a fractional rate, some seconds have a sample to spare
            starts = [math.floor(second * rate_hz) - first for second in range(start_s, stop_s)]
            counts = counts.take(np.add.outer(starts, np.arange(per_second)), axis=1)
        return counts.reshape(len(signals), -1, per_second)

    def _group_by_rate(self) -> list[list[int]]:
        """Return the indices of the signals that the montage uses, in groups of one rate."""
        groups = defaultdict(list)
        used = {term.signal for terms in self.montage.terms for term in terms}
        for index in sorted(used):
            groups[self.header.signals[index].samples_per_record].append(index)
        return list(groups.values())

    def _derive_pairs(self, rate_hz: Fraction, wanted: range, pairs: Float32, column: int) -> None:
        signals = self._valid_signals(wanted, rate_hz)
        rows = pairs[:, column : column + len(wanted)]
        for row, terms in zip(rows, self.montage.terms, strict=True):
            row[:] = 0
            if all(term.signal in signals for term in terms):
                for signal, sign in terms:
                    if sign > 0:
                        row += signals[signal]
                    else:
                        row -= signals[signal]

    def _valid_signals(self, wanted: range, rate_hz: Fraction) -> dict[int, Float32]:
        """Return microvolts of each signal that is used and is not flat, by its index."""
        signals: dict[int, Float32] = {}
        for indices in self._group_by_rate():
            group = [self.header.signals[index] for index in indices]
            rows = zip(indices, self._to_microvolts(group, wanted, rate_hz), strict=True)
            signals |= {index: row for index, row in rows if row is not None}
        return signals

    def _to_microvolts(
        self, signals: list[Signal], wanted: range, rate_hz: Fraction
    ) -> Iterator[Float32 | None]:
        """Scale and resample signals of one rate. Yield each one's `wanted`, or None if flat."""
        from eeg.edf.samples import remove_mean  # Numba is slow to import.

        ratio = rate_hz / signals[0].rate_hz
        margin = 0 if ratio == 1 else math.ceil(_RESAMPLING_MARGIN_S * signals[0].rate_hz)
        start = math.floor(wanted.start / ratio)
        stop = math.ceil(wanted.stop / ratio)
        span = slice(margin, margin + stop - start)
        counts = self._decode(signals, range(start - margin, stop + margin))
        batch_size = math.ceil(_BATCH_SAMPLES / counts.shape[1])
        for first in range(0, len(signals), batch_size):
            batch = slice(first, first + batch_size)
            samples = np.empty(counts[batch].shape, np.float32)
            # Still in whole counts, so an offset far larger than the signal costs no precision.
            remove_mean(counts[batch], span.start, span.stop, out=samples)
            if ratio != 1:
                samples = resample(samples, first=start - margin, ratio=ratio, wanted=wanted)
            samples *= np.array([[signal.gain_uv] for signal in signals[batch]], np.float32)
            for row, recorded in zip(samples, counts[batch, span], strict=True):
                yield row if _varies(recorded) else None

    def _decode(self, signals: list[Signal], wanted: range) -> AdcCounts:
        length = self.segment.record_count * signals[0].samples_per_record
        decode = partial(self._decode_recorded, signals)
        if self.header.sample_bytes == 2:
            return _read_mirrored(decode, wanted, length, len(signals), np.int16)
        return _read_mirrored(decode, wanted, length, len(signals), np.float32)

    def _decode_recorded(
        self, signals: list[Signal], wanted: range, out: AdcCounts, column: int
    ) -> None:
        from eeg.edf.samples import decode_samples  # Numba is slow to import.

        first = self.records.start * signals[0].samples_per_record
        in_data = range(wanted.start - first, wanted.stop - first)
        decode_samples(self.data, self.header, signals, in_data, out, column)


def read_excerpt(
    source: ByteSource,
    header: Header,
    segment: Segment,
    montage: MontageMap,
    start_s: float,
    stop_s: float,
) -> Excerpt:
    """Read, in one request, all that is needed to cut any span between these times."""
    start_s -= _READ_MARGIN_S
    stop_s += _READ_MARGIN_S
    # What overhangs an end is mirrored from as far inside it.
    earliest_s = min(start_s, 2 * segment.duration_s - stop_s)
    latest_s = max(stop_s, -start_s)
    records = range(
        max(math.floor(earliest_s / header.record_s), 0),
        min(math.ceil(latest_s / header.record_s), segment.record_count),
    )
    first = segment.first_record + records.start
    data = source.read(header.record_offset(first), header.record_offset(first + len(records)))
    check_onsets(header, segment, first, data)
    return Excerpt(header=header, segment=segment, montage=montage, records=records, data=data)


def _varies(samples: AdcCounts) -> bool:
    # The two ends nearly always differ, so comparing them saves two passes over the samples.
    return bool(samples[0] != samples[-1] or samples.min() < samples.max())


def _read_mirrored(
    fill: Callable[[range, NDArray[_Number], int], None],
    wanted: range,
    length: int,
    rows: int,
    dtype: type[_Number],
) -> NDArray[_Number]:
    """Get the samples `wanted` from one `fill` within `range(length)`, reflecting beyond it.

    `fill` writes the samples of a range into an array, (rows, samples), from a column on.
    """
    if wanted.start >= 0 and wanted.stop <= length:
        values = np.empty((rows, len(wanted)), dtype)
        fill(wanted, values, 0)
        return values
    before = _reflect(np.arange(wanted.start, min(0, wanted.stop)), length)
    after = _reflect(np.arange(max(length, wanted.start), wanted.stop), length)
    inside = range(max(0, wanted.start), min(length, wanted.stop))
    inside_ends = [inside[0], inside[-1]] if inside else []
    sources = np.concatenate([before, after, inside_ends])
    needed = range(int(sources.min()), int(sources.max()) + 1)

    # One array spans what is wanted and what is needed, so that only the reflections are copied.
    first = min(wanted.start, needed.start)
    values = np.empty((rows, max(wanted.stop, needed.stop) - first), dtype)
    fill(needed, values, needed.start - first)
    mirrored = values[:, wanted.start - first : wanted.stop - first]
    mirrored[:, : len(before)] = values.take(before - first, axis=1)
    mirrored[:, len(wanted) - len(after) :] = values.take(after - first, axis=1)
    return np.ascontiguousarray(mirrored)


def _reflect(indices: Int64, length: int) -> Int64:
    """Map indices into `range(length)` by reflecting them at both ends."""
    period = max(2 * (length - 1), 1)
    wrapped = indices % period
    return np.minimum(wrapped, period - wrapped)
