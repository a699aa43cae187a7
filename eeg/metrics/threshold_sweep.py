"""SzCORE's event counts at many thresholds, for all recordings at once.

`timescoring` takes a millisecond for each recording and threshold, which is too long for a search.
Here all recordings lie on one clock, and its rules are a few operations on sorted arrays.
"""

from collections.abc import Sequence

import numpy as np
from timescoring.scoring import EventScoring

from eeg.arrays import Bools, Float64, Int64
from eeg.events import Postprocessing, shape_runs
from eeg.metrics.counts import Counts
from eeg.metrics.recording import EvaluatedRecording
from eeg.metrics.szcore import counted_seconds, whole_seconds

_RULES = EventScoring.Parameters()
_APART_S = 1000  # between recordings on the common clock: further than any rule reaches
_SAMPLED_SECONDS = 200_000

_Spans = tuple[Int64, Int64]  # onsets and ends on the common clock, ascending


class ThresholdSweep:
    def __init__(self, cases: Sequence[EvaluatedRecording]) -> None:
        names, self._person = np.unique([case.person for case in cases], return_inverse=True)
        self.people: list[str] = names.tolist()
        self._lengths = np.array([whole_seconds(case) for case in cases])
        self._origins = np.cumsum(self._lengths + _APART_S) - self._lengths
        self._seconds = np.bincount(self._person, [counted_seconds(case) for case in cases])

        probabilities = [
            (number, series) for number, case in enumerate(cases) for series in case.probabilities
        ]
        self._case = np.array([number for number, _ in probabilities])
        self._starts_s = np.array([series.start_s for _, series in probabilities])
        self._durations_s = np.array([series.duration_s for _, series in probabilities])
        self._sizes = np.array([len(series.probability) for _, series in probabilities])
        self._probability = np.concatenate([series.probability for _, series in probabilities])
        # In smoothed values, a place that no threshold passes parts each trace from the next.
        self._firsts = np.cumsum(self._sizes + 1) - self._sizes

        labels = [(e.onset_s, e.end_s, n) for n, case in enumerate(cases) for e in case.reference]
        onsets_s, ends_s, owners = np.array(labels, dtype=np.float64).reshape(-1, 3).T
        self._reference = self._as_scored(onsets_s, ends_s, owners.astype(np.int64))

    def smooth(self, postprocessing: Postprocessing) -> Float64:
        smoothed = np.full(self._firsts[-1] + self._sizes[-1] + 1, -1.0)
        parts = np.split(self._probability, np.cumsum(self._sizes)[:-1])
        for first, part in zip(self._firsts, parts, strict=True):
            smoothed[first : first + len(part)] = postprocessing.smooth(part)
        return smoothed

    def count(
        self, smoothed: Float64, postprocessing: Postprocessing, thresholds: Float64
    ) -> tuple[Float64, Float64]:
        """(people, thresholds, `Counts`), and the seconds in alarm as (people, thresholds)."""
        counts = np.zeros((len(self.people), len(thresholds), len(Counts._fields)))
        alarm_s = np.zeros(counts.shape[:2])
        onsets, ends = self._reference
        widened = onsets - _RULES.toleranceStart, ends + _RULES.toleranceEnd
        for column, threshold in enumerate(thresholds):
            detected = self._detect(smoothed, postprocessing, threshold)
            found = _meets(widened, detected)
            counts[:, column, 0] = self._by_person(onsets, found)
            counts[:, column, 1] = self._by_person(onsets, ~found)
            counts[:, column, 2] = self._by_person(detected[0], ~_meets(detected, widened))
            alarm_s[:, column] = self._by_person(detected[0], detected[1] - detected[0])
        counts[..., 3] = self._seconds[:, None]
        return counts, alarm_s

    def _detect(
        self, smoothed: Float64, postprocessing: Postprocessing, threshold: float
    ) -> _Spans:
        above = smoothed > threshold
        edges = np.flatnonzero(above[1:] != above[:-1]) + 1
        series = np.searchsorted(self._firsts, edges[::2], side="right") - 1
        first, stop = edges[::2] - self._firsts[series], edges[1::2] - self._firsts[series]
        onsets_s, ends_s, runs = shape_runs(first, stop, series, self._durations_s, postprocessing)
        starts_s = self._starts_s[series[runs]]
        return self._as_scored(starts_s + onsets_s, starts_s + ends_s, self._case[series[runs]])

    def _as_scored(self, onsets_s: Float64, ends_s: Float64, case: Int64) -> _Spans:
        """Events cut to whole seconds, merged where they are close, and split where long."""
        onsets = self._origins[case] + onsets_s.astype(np.int64)
        ends = self._origins[case] + np.minimum(ends_s.astype(np.int64), self._lengths[case])
        onsets, ends = onsets[ends > onsets], ends[ends > onsets]
        opens = np.ones(len(onsets), dtype=bool)
        opens[1:] = onsets[1:] - ends[:-1] >= _RULES.minDurationBetweenEvents
        onsets, ends = onsets[opens], ends[np.roll(opens, -1)]
        longest = int(_RULES.maxEventDuration)
        parts = -((onsets - ends) // longest)
        within = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
        onsets = np.repeat(onsets, parts) + within * longest
        return onsets, np.minimum(onsets + longest, np.repeat(ends, parts))

    def _by_person(self, onsets: Int64, values: Bools | Int64) -> Float64:
        case = np.searchsorted(self._origins, onsets, side="right") - 1
        return np.bincount(self._person[case], values, len(self.people)).astype(np.float64)


def telling_thresholds(smoothed: Float64, count: int) -> Float64:
    """About `count`: half evenly spaced, and half ever closer to the highest values."""
    values = smoothed[smoothed >= 0]
    sample = values[:: len(values) // _SAMPLED_SECONDS + 1]
    rare = np.quantile(sample, 1 - np.geomspace(0.9, 3 / max(4, len(sample)), count // 2))
    even = np.linspace(0, 1, count // 2 + 1)[1:]
    return np.unique(np.round(np.concatenate([rare, even]), 8))


def _meets(spans: _Spans, others: _Spans) -> Bools:
    """Which of `spans` overlap any of `others`."""
    following = np.searchsorted(others[1], spans[0], side="right")
    meets: Bools = np.append(others[0], np.iinfo(np.int64).max)[following] < spans[1]
    return meets
