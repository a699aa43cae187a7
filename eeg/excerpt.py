"""A stretch of a recording, read once and then cut into a montage's pairs at any rate."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

import numpy as np

from eeg.arrays import Bools, Float32
from eeg.channels.bad_channels import find_bad_seconds
from eeg.channels.montage import MontageMap
from eeg.edf import ByteSource, Header, Segment, Signal
from eeg.edf.resampling import resample
from eeg.edf.samples import decode_samples
from eeg.edf.timeline import check_onsets

# The resampler's ringing at the ends of its input has died away this far in.
_RESAMPLING_MARGIN_S = Fraction(3, 2)
# The rest allows for times being rounded to samples.
_READ_MARGIN_S = 2.0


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
        """Microvolts (pairs, round((stop_s - start_s) * rate_hz)), and which pairs are live.

        A pair is live unless it is missing, or it or a signal that it needs is flat in this
        span; the others are zero. Each signal's mean over the span is removed. The span starts
        on the nearest multiple of 1 / rate_hz, and beyond the segment's ends it is mirrored.
        The same span gives the same bits from any excerpt that covers it.
        """
        first, count = round(start_s * rate_hz), round((stop_s - start_s) * rate_hz)
        if count == 0:
            pair_count = len(self.montage.pairs)
            return np.zeros((pair_count, 0), np.float32), np.zeros(pair_count, np.bool_)
        rate = Fraction(rate_hz).limit_denominator(10**8)
        length = math.ceil(self.segment.record_count * self.header.record_s * rate)
        pairs = _mirrored(partial(self._pairs, rate), range(first, first + count), length)
        return pairs, np.array([row[0] != 0 or row.any() for row in pairs], np.bool_)

    def bad_seconds(self, start_s: int, stop_s: int) -> Bools:
        """(pairs, seconds): where a signal that the pair needs carries no EEG."""
        by_signal: dict[int, Bools] = {}
        for indices in self._by_rate():
            group = [self.header.signals[index] for index in indices]
            rate_hz = group[0].rate_hz
            count = math.floor(rate_hz)
            first = math.floor(start_s * rate_hz)
            counts = self._decode(group, range(first, math.ceil(stop_s * rate_hz)))
            if count != rate_hz:
                starts = [math.floor(second * rate_hz) - first for second in range(start_s, stop_s)]
                counts = counts.take(np.add.outer(starts, np.arange(count)), axis=1)
            gains_uv = np.array([signal.gain_uv for signal in group], np.float32)
            found = find_bad_seconds(counts.reshape(len(group), -1, count), gains_uv)
            by_signal |= dict(zip(indices, found, strict=True))
        missing = [np.ones(stop_s - start_s, np.bool_)]
        rows = ([by_signal[term.signal] for term in terms] for terms in self.montage.terms)
        return np.array([np.any(row or missing, axis=0) for row in rows])

    def _by_rate(self) -> list[list[int]]:
        """The indices of the signals that the montage uses, in groups of one rate."""
        groups = defaultdict(list)
        for index in sorted({term.signal for terms in self.montage.terms for term in terms}):
            groups[self.header.signals[index].samples_per_record].append(index)
        return list(groups.values())

    def _pairs(self, rate_hz: Fraction, wanted: range) -> Float32:
        signals = self._live_signals(wanted, rate_hz)
        pairs = np.zeros((len(self.montage.pairs), len(wanted)), np.float32)
        for row, terms in zip(pairs, self.montage.terms, strict=True):
            if all(term.signal in signals for term in terms):
                for signal, sign in terms:
                    (np.add if sign > 0 else np.subtract)(row, signals[signal], out=row)
        return pairs

    def _live_signals(self, wanted: range, rate_hz: Fraction) -> dict[int, Float32]:
        """Microvolts of each signal that the montage uses and that is not flat, by its index."""
        signals: dict[int, Float32] = {}
        for indices in self._by_rate():
            group = [self.header.signals[index] for index in indices]
            rows, channel_mask = self._microvolts(group, wanted, rate_hz)
            signals |= {indices[row]: rows[row] for row in np.flatnonzero(channel_mask)}
        return signals

    def _microvolts(
        self, signals: list[Signal], wanted: range, rate_hz: Fraction
    ) -> tuple[Float32, Bools]:
        """Samples number `wanted` at `rate_hz` of signals of one rate, and which of them vary."""
        ratio = rate_hz / signals[0].rate_hz
        margin = 0 if ratio == 1 else math.ceil(_RESAMPLING_MARGIN_S * signals[0].rate_hz)
        start, stop = math.floor(wanted.start / ratio), math.ceil(wanted.stop / ratio)
        samples = self._decode(signals, range(start - margin, stop + margin))
        span = samples[:, margin : margin + stop - start]
        channel_mask = span.min(axis=1) < span.max(axis=1)
        # Still in whole counts, so even an offset far larger than the signal costs no precision.
        samples -= span.mean(axis=1, keepdims=True)
        samples *= np.array([[signal.gain_uv] for signal in signals], np.float32)
        return (
            samples if ratio == 1 else resample(samples, start - margin, ratio, wanted)
        ), channel_mask

    def _decode(self, signals: list[Signal], wanted: range) -> Float32:
        length = self.segment.record_count * signals[0].samples_per_record
        return _mirrored(partial(self._recorded, signals), wanted, length)

    def _recorded(self, signals: list[Signal], recorded: range) -> Float32:
        per_record = signals[0].samples_per_record
        first, last = self.records.start * per_record, self.records.stop * per_record
        if recorded.start < first or recorded.stop > last:
            raise ValueError("the span lies outside this excerpt; read one that covers it")
        start, stop = recorded.start - first, recorded.stop - first
        return decode_samples(self.data, self.header, signals, start, stop)


def read_excerpt(
    source: ByteSource,
    header: Header,
    segment: Segment,
    montage: MontageMap,
    start_s: float,
    stop_s: float,
) -> Excerpt:
    """Read, in one request, all that is needed to cut any span between these times."""
    start_s, stop_s = start_s - _READ_MARGIN_S, stop_s + _READ_MARGIN_S
    # What overhangs an end is mirrored from as far inside it.
    start_s, stop_s = min(start_s, 2 * segment.duration_s - stop_s), max(stop_s, -start_s)
    records = range(
        max(math.floor(start_s / header.record_s), 0),
        min(math.ceil(stop_s / header.record_s), segment.record_count),
    )
    first = segment.first_record + records.start
    data = source.read(header.record_offset(first), header.record_offset(first + len(records)))
    check_onsets(header, segment, first, data)
    return Excerpt(header, segment, montage, records, data)


def _mirrored(read: Callable[[range], Float32], wanted: range, length: int) -> Float32:
    """Rows of the samples `wanted`, from one `read` within `range(length)`, reflected beyond it."""
    if wanted.start >= 0 and wanted.stop <= length:
        return read(wanted)
    period = max(2 * (length - 1), 1)
    before = np.arange(wanted.start, min(0, wanted.stop)) % period
    after = np.arange(max(length, wanted.start), wanted.stop) % period
    before, after = np.minimum(before, period - before), np.minimum(after, period - after)
    inside = range(max(0, wanted.start), min(length, wanted.stop))
    needed = np.concatenate([before, after, [inside[0], inside[-1]] if inside else []]).astype(int)
    first = int(needed.min())
    values = read(range(first, int(needed.max()) + 1))
    middle = values[:, inside.start - first :][:, : len(inside)]
    return np.hstack([values[:, before - first], middle, values[:, after - first]])
