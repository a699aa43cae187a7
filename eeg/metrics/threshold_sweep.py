"""SzCORE's event counts at many thresholds, for all recordings at once.

`timescoring` takes a millisecond for each recording and threshold, which is too long for a search.
Here all recordings lie on one clock, and its rules are a few operations on sorted arrays.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from timescoring.scoring import EventScoring

from eeg.arrays import Bools, Float64, Int64
from eeg.events import Postprocessing, find_runs, runs_to_spans
from eeg.metrics.counts import FALSE_ALARMS, HITS, MISSES, SECONDS, Counts
from eeg.metrics.recording import EvaluatedRecording
from eeg.metrics.szcore import counted_seconds, whole_seconds

_RULES = EventScoring.Parameters()
_APART_S = 1000  # between recordings on the common clock: further than any rule reaches
_SAMPLED_SECONDS = 200_000


class _Spans(NamedTuple):
    """Events in whole seconds on the common clock, ascending."""

    onsets: Int64
    ends: Int64


class ThresholdSweep:
    """Holds the probabilities and labels of some recordings, to count them under any settings."""

    def __init__(self, recordings: Sequence[EvaluatedRecording]) -> None:
        # These have a value for each recording.
        persons = [recording.person for recording in recordings]
        names, self._person = np.unique(persons, return_inverse=True)
        self._lengths = np.array([whole_seconds(recording) for recording in recordings])
        self._origins = np.cumsum(self._lengths + _APART_S) - self._lengths

        # These have one for each person.
        self.people: list[str] = names.tolist()
        seconds = [counted_seconds(recording) for recording in recordings]
        self._seconds = np.bincount(self._person, seconds)

        # These have one for each probability series.
        all_series = [series for recording in recordings for series in recording.probabilities]
        series_counts = [len(recording.probabilities) for recording in recordings]
        self._recording = np.repeat(np.arange(len(recordings)), series_counts)
        self._starts_s = np.array([series.start_s for series in all_series])
        self._durations_s = np.array([series.duration_s for series in all_series])
        self._sizes = np.array([len(series.probability) for series in all_series])
        # In smoothed values, a place that no threshold passes parts each series from the next.
        self._offsets = np.cumsum(self._sizes + 1) - self._sizes

        self._probability = np.concatenate([series.probability for series in all_series])

        seizures = [seizure for recording in recordings for seizure in recording.reference]
        seizure_counts = [len(recording.reference) for recording in recordings]
        self._reference = self._as_szcore_events(
            onsets_s=np.array([seizure.onset_s for seizure in seizures], np.float64),
            ends_s=np.array([seizure.end_s for seizure in seizures], np.float64),
            recording=np.repeat(np.arange(len(recordings)), seizure_counts),
        )

    def smooth(self, postprocessing: Postprocessing) -> Float64:
        """Smooth every series, into one array with -1 before, between and after them."""
        smoothed = np.full(self._offsets[-1] + self._sizes[-1] + 1, -1.0)
        parts = np.split(self._probability, np.cumsum(self._sizes)[:-1])
        for offset, part in zip(self._offsets, parts, strict=True):
            smoothed[offset : offset + len(part)] = postprocessing.smooth(part)
        return smoothed

    def count(
        self, smoothed: Float64, postprocessing: Postprocessing, thresholds: Float64
    ) -> tuple[Float64, Float64]:
        """Return (people, thresholds, `Counts`), and seconds in alarm as (people, thresholds)."""
        counts = np.zeros((len(self.people), len(thresholds), len(Counts._fields)))
        alarm_s = np.zeros(counts.shape[:2])
        seizures = self._reference
        widened = _Spans(
            onsets=seizures.onsets - _RULES.toleranceStart, ends=seizures.ends + _RULES.toleranceEnd
        )
        for column, threshold in enumerate(thresholds):
            detected = self._detect(smoothed, postprocessing, threshold)
            is_found = _overlap_any(widened, detected)
            is_false = ~_overlap_any(detected, widened)
            counts[:, column, HITS] = self._sum_by_person(seizures, is_found)
            counts[:, column, MISSES] = self._sum_by_person(seizures, ~is_found)
            counts[:, column, FALSE_ALARMS] = self._sum_by_person(detected, is_false)
            alarm_s[:, column] = self._sum_by_person(detected, detected.ends - detected.onsets)
        counts[..., SECONDS] = self._seconds[:, None]
        return counts, alarm_s

    def count_own(self, postprocessing: Postprocessing) -> tuple[Float64, Float64]:
        """Return what `count` does, in one column: each person at their own threshold."""
        own = [postprocessing.for_person(person).threshold for person in self.people]
        tried, columns = np.unique(own, return_inverse=True)
        counts, alarm_s = self.count(self.smooth(postprocessing), postprocessing, tried)
        rows = np.arange(len(own))
        return counts[rows, columns, None], alarm_s[rows, columns, None]

    def _detect(
        self, smoothed: Float64, postprocessing: Postprocessing, threshold: float
    ) -> _Spans:
        first, stop = find_runs(smoothed, threshold, postprocessing.extend_threshold)
        run_series = np.searchsorted(self._offsets, first, side="right") - 1
        onsets_s, ends_s, first_runs = runs_to_spans(
            first=first - self._offsets[run_series],
            stop=stop - self._offsets[run_series],
            series=run_series,
            durations_s=self._durations_s,
            settings=postprocessing,
        )
        series = run_series[first_runs]
        starts_s = self._starts_s[series]
        return self._as_szcore_events(
            starts_s + onsets_s, starts_s + ends_s, self._recording[series]
        )

    def _as_szcore_events(self, onsets_s: Float64, ends_s: Float64, recording: Int64) -> _Spans:
        """Cut events to whole seconds, merge those that are close, and split the long ones."""
        origins = self._origins[recording]
        onsets = origins + onsets_s.astype(np.int64)
        ends = origins + np.minimum(ends_s.astype(np.int64), self._lengths[recording])
        has_length = ends > onsets
        return _split_long(_merge_close(_Spans(onsets[has_length], ends[has_length])))

    def _sum_by_person(self, spans: _Spans, values: Bools | Int64) -> Float64:
        recording = np.searchsorted(self._origins, spans.onsets, side="right") - 1
        return np.bincount(self._person[recording], values, len(self.people)).astype(np.float64)


def candidate_thresholds(smoothed: Float64, count: int) -> Float64:
    """Choose about `count` thresholds: half evenly spaced, half ever closer to the top values."""
    values = smoothed[smoothed >= 0]
    step = len(values) // _SAMPLED_SECONDS + 1
    sample = values[::step]
    shares_above = np.geomspace(0.9, 3 / max(4, len(sample)), count // 2)
    high = np.quantile(sample, 1 - shares_above)
    even = np.linspace(0, 1, count // 2 + 1)[1:]
    return np.unique(np.round(np.concatenate([high, even]), 8))


def _merge_close(spans: _Spans) -> _Spans:
    starts_event = np.ones(len(spans.onsets), dtype=bool)
    starts_event[1:] = spans.onsets[1:] - spans.ends[:-1] >= _RULES.minDurationBetweenEvents
    ends_event = np.roll(starts_event, -1)
    return _Spans(spans.onsets[starts_event], spans.ends[ends_event])


def _split_long(spans: _Spans) -> _Spans:
    longest = int(_RULES.maxEventDuration)
    parts = np.ceil((spans.ends - spans.onsets) / longest).astype(np.int64)
    parts_before = np.cumsum(parts) - parts
    part_number = np.arange(parts.sum()) - np.repeat(parts_before, parts)
    onsets = np.repeat(spans.onsets, parts) + part_number * longest
    ends = np.minimum(onsets + longest, np.repeat(spans.ends, parts))
    return _Spans(onsets, ends)


def _overlap_any(spans: _Spans, others: _Spans) -> Bools:
    """Mark those of `spans` that overlap any of `others`."""
    following = np.searchsorted(others.ends, spans.onsets, side="right")
    other_onsets = np.append(others.onsets, np.iinfo(np.int64).max)
    overlaps: Bools = other_onsets[following] < spans.ends
    return overlaps
