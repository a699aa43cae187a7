"""From a probability for each second to seizure events."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from eeg.arrays import Bools, Float32, Float64, Int64, UInt32
from eeg.edf import Segment
from eeg.settings import Settings


@dataclass(frozen=True)
class Event:
    """A seizure, detected or labelled, in seconds on the recording's clock."""

    onset_s: float
    duration_s: float
    confidence: float | None = None
    channels: tuple[str, ...] = ()

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    def overlaps(self, other: "Event | Segment") -> bool:
        first_s = other.onset_s if isinstance(other, Event) else other.start_s
        return self.onset_s < first_s + other.duration_s and first_s < self.end_s


@dataclass(frozen=True)
class ProbabilitySeries:
    """A probability for each second of one continuous segment."""

    start_s: float
    duration_s: float
    probability: Float32
    interictal: Float32 | None = None  # from a model with three classes
    carriers: UInt32 | None = None  # from a dense one: bit n is set where pair n shows the most
    pairs: tuple[str, ...] = ()

    @property
    def time_s(self) -> Float64:
        """The start of each second, on the recording's clock."""
        return self.start_s + np.arange(len(self.probability), dtype=np.float64)


# The fields of a trace that have a value for each second.
PER_SECOND_FIELDS = {"probability": np.float32, "interictal": np.float32, "carriers": np.uint32}


class Postprocessing(Settings):
    """The steps of Wang et al. 2025 (doi:10.3390/brainsci15050509), in their order.

    The paper sums four scores of P(seizure) - P(normal). That sum is 8 p - 4 for their mean
    probability p, so the steps run on probabilities here, and its threshold T is (T + 4) / 8.
    """

    sum_s: PositiveInt = 1
    smooth_s: PositiveInt = 1
    threshold: float = Field(0.5, ge=0, le=1)
    min_duration_s: NonNegativeFloat = 0
    collar_s: NonNegativeFloat = 0
    merge_s: NonNegativeFloat = 0
    person_thresholds: dict[str, Annotated[float, Field(ge=0, le=1)]] = Field(default={})

    # An event's log odds of being a seizure are a line in those of its peak. `calibrate` fits it.
    confidence_slope: PositiveFloat = 1
    confidence_offset: float = 0

    def confidence(self, peak: float) -> float:
        if (self.confidence_slope, self.confidence_offset) == (1, 0):
            return peak
        line = self.confidence_slope * log_odds(peak) + self.confidence_offset
        return (1 + math.tanh(line / 2)) / 2

    def for_person(self, person: str) -> Self:
        threshold = self.person_thresholds.get(person, self.threshold)
        return self.model_copy(update={"threshold": threshold, "person_thresholds": {}})

    def smooth(self, probability: Float32) -> Float64:
        """The values that meet the threshold. Neither step delays them."""
        summed = _moving_mean(probability.astype(np.float64), self.sum_s, ahead=self.sum_s // 2)
        return _moving_mean(summed, self.smooth_s, ahead=(self.smooth_s - 1) // 2)


def find_events(
    probabilities: Sequence[ProbabilitySeries], settings: Postprocessing
) -> list[Event]:
    """The events of one recording. No step reaches across a gap between traces."""
    return [event for series in probabilities for event in _events_in(series, settings)]


def log_odds(probability: float) -> float:
    """Finite also at 0 and 1."""
    return math.log((probability + 1e-6) / (1 - probability + 1e-6))


def covered(times_s: Float64, events: Sequence[Event]) -> Bools:
    """Which of `times_s` (ascending) lie inside an event."""
    inside = np.zeros(len(times_s), dtype=bool)
    for event in events:
        first, stop = np.searchsorted(times_s, [event.onset_s, event.end_s])
        inside[first:stop] = True
    return inside


def merge_events(events: Iterable[Event]) -> tuple[Event, ...]:
    """In order, with those that touch or overlap made one."""
    joined: list[Event] = []
    for event in sorted(events, key=lambda event: event.onset_s):
        if joined and round(event.onset_s - joined[-1].end_s, 6) <= 0:
            first = joined.pop()
            confidences = [e.confidence for e in (first, event) if e.confidence is not None]
            event = Event(
                first.onset_s,
                round(max(first.end_s, event.end_s) - first.onset_s, 7),
                max(confidences, default=None),
                tuple(dict.fromkeys((*first.channels, *event.channels))),
            )
        joined.append(event)
    return tuple(joined)


def shape_runs(
    first: Int64, stop: Int64, series: Int64, durations_s: Float64, settings: Postprocessing
) -> tuple[Float64, Float64, Int64]:
    """The steps after the threshold, for any number of traces at once.

    A run is the seconds `first` to `stop` of trace number `trace`, whose length `durations_s`
    gives. Returns each event's onset and end within its trace, and the number of its first run.
    """
    kept = np.flatnonzero(stop - first >= settings.min_duration_s)
    onsets_s = np.maximum(0.0, first[kept] - settings.collar_s)
    ends_s = np.minimum(durations_s[series[kept]], stop[kept] + settings.collar_s)
    opens = np.ones(len(kept), dtype=bool)
    opens[1:] = (onsets_s[1:] - ends_s[:-1] > settings.merge_s) | (np.diff(series[kept]) != 0)
    return onsets_s[opens], ends_s[np.roll(opens, -1)], kept[opens]


def _events_in(series: ProbabilitySeries, settings: Postprocessing) -> Iterator[Event]:
    smoothed = settings.smooth(series.probability)
    edges = np.flatnonzero(np.diff(smoothed > settings.threshold, prepend=False, append=False))
    first, stop = edges[::2], edges[1::2]
    spans = shape_runs(first, stop, np.zeros_like(first), np.array([series.duration_s]), settings)
    for onset_s, end_s, run in zip(*(column.tolist() for column in spans), strict=True):
        seconds = slice(first[run], math.ceil(end_s))
        confidence = settings.confidence(float(smoothed[seconds].max()))
        channels = _channels(series, seconds, smoothed[seconds] > settings.threshold)
        yield Event(series.start_s + onset_s, end_s - onset_s, confidence, channels)


def _channels(series: ProbabilitySeries, seconds: slice, counted: Bools) -> tuple[str, ...]:
    """The pairs that carry an event for at least half as long as any does, the longest first."""
    if series.carriers is None:
        return ()
    bits = series.carriers[seconds][counted, None] >> np.arange(len(series.pairs)) & 1
    counts = bits.sum(axis=0)
    ranked = np.argsort(-counts, kind="stable")
    return tuple(series.pairs[at] for at in ranked if 0 < counts[at] >= counts.max() / 2)


def _moving_mean(values: Float64, length: int, ahead: int) -> Float64:
    """The mean of `length` values, `ahead` of them later ones. At the ends, of those that exist."""
    if length == 1:
        return values
    sums = np.concatenate([[0.0], np.cumsum(values)])
    stop = np.arange(len(values)) + ahead + 1
    first, stop = np.maximum(stop - length, 0), np.minimum(stop, len(values))
    means: Float64 = (sums[stop] - sums[first]) / (stop - first)
    return means.clip(0, 1)
