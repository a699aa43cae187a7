"""Read a span of a recording once, and cut it into a montage's pairs at any rate."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from eeg.arrays import Bools, Float32, Int64
from eeg.channels.bad_channels import SignalSeconds, find_bad_seconds
from eeg.channels.machine_signals import find_machine_seconds
from eeg.channels.montage import MontageMap
from eeg.edf import ByteSource, Header, Segment, Signal
from eeg.edf.resampling import resample
from eeg.edf.samples import decode_samples
from eeg.edf.timeline import check_onsets

# The resampler's ringing at the ends of its input has died away this far in.
_RESAMPLING_MARGIN_S = Fraction(3, 2)
# The rest allows for times being rounded to samples.
_READ_MARGIN_S = 2.0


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
        if count == 0:
            pair_count = len(self.montage.pairs)
            return np.zeros((pair_count, 0), np.float32), np.zeros(pair_count, np.bool_)
        exact_rate_hz = Fraction(rate_hz).limit_denominator(10**8)
        length = math.ceil(self.segment.record_count * self.header.record_s * exact_rate_hz)
        derive_pairs = partial(self._derive_pairs, exact_rate_hz)
        pairs = _read_mirrored(derive_pairs, range(first, first + count), length)
        # The first sample nearly always settles it, which saves a pass over the row.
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
        faults = Faults(bad=np.ones(shape, np.bool_), machine=np.zeros(shape, np.bool_))
        for pair, terms in enumerate(self.montage.terms):
            if terms:  # a missing pair stays bad throughout
                faults.bad[pair] = np.any([bad[term.signal] for term in terms], axis=0)
                faults.machine[pair] = np.any([machine[term.signal] for term in terms], axis=0)
        if self.segment.duration_s < 2:  # mirrored beyond its ends, it repeats like a machine
            faults.machine[:] = False
        return faults

    def _decode_seconds(self, signals: list[Signal], start_s: int, stop_s: int) -> Float32:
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

    def _derive_pairs(self, rate_hz: Fraction, wanted: range) -> Float32:
        signals = self._valid_signals(wanted, rate_hz)
        pairs = np.zeros((len(self.montage.pairs), len(wanted)), np.float32)
        for row, terms in zip(pairs, self.montage.terms, strict=True):
            if all(term.signal in signals for term in terms):
                for signal, sign in terms:
                    if sign > 0:
                        row += signals[signal]
                    else:
                        row -= signals[signal]
        return pairs

    def _valid_signals(self, wanted: range, rate_hz: Fraction) -> dict[int, Float32]:
        """Return microvolts of each signal that is used and is not flat, by its index."""
        signals: dict[int, Float32] = {}
        for indices in self._group_by_rate():
            group = [self.header.signals[index] for index in indices]
            rows, channel_mask = self._to_microvolts(group, wanted, rate_hz)
            signals |= {indices[row]: rows[row] for row in np.flatnonzero(channel_mask)}
        return signals

    def _to_microvolts(
        self, signals: list[Signal], wanted: range, rate_hz: Fraction
    ) -> tuple[Float32, Bools]:
        """Scale and resample signals of one rate. Return samples `wanted`, and which rows vary."""
        ratio = rate_hz / signals[0].rate_hz
        margin = 0 if ratio == 1 else math.ceil(_RESAMPLING_MARGIN_S * signals[0].rate_hz)
        start = math.floor(wanted.start / ratio)
        stop = math.ceil(wanted.stop / ratio)
        samples = self._decode(signals, range(start - margin, stop + margin))
        span = samples[:, margin : margin + stop - start]
        channel_mask = span.min(axis=1) < span.max(axis=1)
        # Still in whole counts, so even an offset far larger than the signal costs no precision.
        samples -= span.mean(axis=1, keepdims=True)
        samples *= np.array([[signal.gain_uv] for signal in signals], np.float32)
        if ratio != 1:
            samples = resample(samples, first=start - margin, ratio=ratio, wanted=wanted)
        return samples, channel_mask

    def _decode(self, signals: list[Signal], wanted: range) -> Float32:
        length = self.segment.record_count * signals[0].samples_per_record
        return _read_mirrored(partial(self._decode_recorded, signals), wanted, length)

    def _decode_recorded(self, signals: list[Signal], wanted: range) -> Float32:
        per_record = signals[0].samples_per_record
        held = range(self.records.start * per_record, self.records.stop * per_record)
        if wanted.start < held.start or wanted.stop > held.stop:
            raise ValueError("the span lies outside this excerpt; read one that covers it")
        start = wanted.start - held.start
        stop = wanted.stop - held.start
        return decode_samples(self.data, self.header, signals, start=start, stop=stop)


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


def _read_mirrored(read: Callable[[range], Float32], wanted: range, length: int) -> Float32:
    """Get the samples `wanted` from one `read` within `range(length)`, reflecting beyond it."""
    if wanted.start >= 0 and wanted.stop <= length:
        return read(wanted)
    before = _reflect(np.arange(wanted.start, min(0, wanted.stop)), length)
    after = _reflect(np.arange(max(length, wanted.start), wanted.stop), length)
    inside = range(max(0, wanted.start), min(length, wanted.stop))
    inside_ends = [inside[0], inside[-1]] if inside else []
    needed = np.concatenate([before, after, inside_ends]).astype(int)
    first = int(needed.min())
    values = read(range(first, int(needed.max()) + 1))
    skip = inside.start - first
    middle = values[:, skip : skip + len(inside)]
    return np.hstack([values[:, before - first], middle, values[:, after - first]])


def _reflect(indices: Int64, length: int) -> Int64:
    """Map indices into `range(length)` by reflecting them at both ends."""
    period = max(2 * (length - 1), 1)
    wrapped = indices % period
    return np.minimum(wrapped, period - wrapped)
