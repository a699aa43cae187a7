"""From a probability for each second to seizure events."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from eeg.arrays import Bools, Float32, Float64, Int64, UInt32, true_runs
from eeg.edf import Segment
from eeg.onset.rule import Side, count_pair_seconds, find_onset_channels, find_side
from eeg.settings import Settings


@dataclass(frozen=True)
class Event:
    """A seizure, detected or labelled, in seconds on the recording's clock."""

    onset_s: float
    duration_s: float
    confidence: float | None = None
    channels: tuple[str, ...] = ()
    onset_channels: tuple[str, ...] = ()
    side: Side = "unclear"

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    def overlaps(self, other: "Event | Segment") -> bool:
        """Whether the two share any time. Spans that only touch do not."""
        start_s = other.onset_s if isinstance(other, Event) else other.start_s
        return self.onset_s < start_s + other.duration_s and start_s < self.end_s


@dataclass(frozen=True)
class ProbabilitySeries:
    """A probability for each second of one continuous segment."""

    start_s: float
    duration_s: float
    probability: Float32
    interictal: Float32 | None = None  # from a model with three classes
    carriers: UInt32 | None = None  # from a dense one: bit n is set where pair n shows the most
    pairs: tuple[str, ...] = ()
    # From a dense model too; see `eeg.onset.measures`.
    temporal_asymmetry_db: Float32 | None = None
    parasagittal_asymmetry_db: Float32 | None = None
    leading_pairs: UInt32 | None = None

    @property
    def time_s(self) -> Float64:
        """The start of each second, on the recording's clock."""
        return self.start_s + np.arange(len(self.probability), dtype=np.float64)


# The fields of a ProbabilitySeries that have a value for each second.
PER_SECOND_FIELDS = {
    "probability": np.float32,
    "interictal": np.float32,
    "carriers": np.uint32,
    "temporal_asymmetry_db": np.float32,
    "parasagittal_asymmetry_db": np.float32,
    "leading_pairs": np.uint32,
}


class Postprocessing(Settings):
    """How probabilities become events.

    The steps are those of Wang et al. 2025 (doi:10.3390/brainsci15050509), in their order.
    The paper sums four scores of P(seizure) - P(normal). That sum is 8 p - 4 for their mean
    probability p, so the steps run on probabilities here, and its threshold T is (T + 4) / 8.

    `extend_threshold` is our addition (hysteresis). A run still needs a peak above `threshold`,
    and reaches as far as the smoothed probability stays above the lower of the two.
    """

    sum_s: PositiveInt = 1
    smooth_s: PositiveInt = 1
    threshold: float = Field(0.5, ge=0, le=1)
    extend_threshold: float | None = Field(None, ge=0, le=1)
    min_duration_s: NonNegativeFloat = 0
    collar_s: NonNegativeFloat = 0
    merge_s: NonNegativeFloat = 0
    person_thresholds: dict[str, Annotated[float, Field(ge=0, le=1)]] = Field(default={})

    # An event's log odds of being a seizure are a line in those of its peak. `calibrate` fits it.
    confidence_slope: PositiveFloat = 1
    confidence_offset: float = 0

    @property
    def confidence_is_peak(self) -> bool:
        """Whether no confidence has been fitted."""
        return self.confidence_slope == 1 and self.confidence_offset == 0

    def confidence(self, peak: float) -> float:
        """Return the confidence of an event whose smoothed probability reaches `peak`."""
        if self.confidence_is_peak:
            return peak
        calibrated_log_odds = self.confidence_slope * log_odds(peak) + self.confidence_offset
        return (1 + math.tanh(calibrated_log_odds / 2)) / 2

    def for_person(self, person: str) -> Self:
        """Return these settings with the person's own threshold, if there is one."""
        return self.with_threshold(self.person_thresholds.get(person, self.threshold))

    def with_threshold(self, threshold: float) -> Self:
        """Return these settings with one threshold for everyone."""
        return self.model_copy(update={"threshold": threshold, "person_thresholds": {}})

    def smooth(self, probability: Float32) -> Float64:
        """Return the values that are compared with the threshold. Neither step delays them."""
        summed = _moving_mean(probability.astype(np.float64), self.sum_s, ahead=self.sum_s // 2)
        return _moving_mean(summed, self.smooth_s, ahead=(self.smooth_s - 1) // 2)


def find_events(
    probabilities: Sequence[ProbabilitySeries], settings: Postprocessing
) -> list[Event]:
    """Find the events of one recording. No step reaches across a gap between its series."""
    return [event for series in probabilities for event in _events_in(series, settings)]


def log_odds(probability: float) -> float:
    """Return the logit, kept finite at 0 and 1."""
    return math.log((probability + 1e-6) / (1 - probability + 1e-6))


def covered(times_s: Float64, events: Sequence[Event]) -> Bools:
    """Mark those of `times_s` (ascending) that lie inside an event."""
    inside = np.zeros(len(times_s), dtype=bool)
    for event in events:
        first, stop = np.searchsorted(times_s, [event.onset_s, event.end_s])
        inside[first:stop] = True
    return inside


def merge_events(events: Iterable[Event]) -> tuple[Event, ...]:
    """Sort events by onset, and join those that touch or overlap."""
    merged: list[Event] = []
    for event in sorted(events, key=lambda event: event.onset_s):
        if merged and round(event.onset_s - merged[-1].end_s, 6) <= 0:
            merged[-1] = _join(merged[-1], event)
        else:
            merged.append(event)
    return tuple(merged)


def find_runs(
    smoothed: Float64, threshold: float, extend_threshold: float | None
) -> tuple[Int64, Int64]:
    """Return where the runs that pass `threshold` start and stop, with any extension."""
    if extend_threshold is None or extend_threshold >= threshold:
        return true_runs(smoothed > threshold)
    peak_starts, _ = true_runs(smoothed > threshold)
    first, stop = true_runs(smoothed > extend_threshold)
    with_peak = np.unique(np.searchsorted(first, peak_starts, side="right") - 1)
    return first[with_peak], stop[with_peak]


def runs_to_spans(
    first: Int64, stop: Int64, series: Int64, durations_s: Float64, settings: Postprocessing
) -> tuple[Float64, Float64, Int64]:
    """Apply the minimum duration, the collar and merging, for any number of series at once.

    A run is the seconds `first` to `stop` above the threshold in series number `series`, whose
    length `durations_s` gives. Returns each event's onset and end within its series, and the
    number of its first run.
    """
    kept = np.flatnonzero(stop - first >= settings.min_duration_s)
    onsets_s = np.maximum(0.0, first[kept] - settings.collar_s)
    ends_s = np.minimum(durations_s[series[kept]], stop[kept] + settings.collar_s)
    far_from_previous = onsets_s[1:] - ends_s[:-1] > settings.merge_s
    in_new_series = np.diff(series[kept]) != 0
    starts_event = np.ones(len(kept), dtype=bool)
    starts_event[1:] = far_from_previous | in_new_series
    ends_event = np.roll(starts_event, -1)
    return onsets_s[starts_event], ends_s[ends_event], kept[starts_event]


def _join(first: Event, second: Event) -> Event:
    confidences = [event.confidence for event in (first, second) if event.confidence is not None]
    return Event(
        onset_s=first.onset_s,
        duration_s=round(max(first.end_s, second.end_s) - first.onset_s, 7),
        confidence=max(confidences, default=None),
        channels=tuple(dict.fromkeys((*first.channels, *second.channels))),
        onset_channels=first.onset_channels,
        side=first.side,
    )


def _events_in(series: ProbabilitySeries, settings: Postprocessing) -> Iterator[Event]:
    smoothed = settings.smooth(series.probability)
    above = smoothed > settings.threshold
    if not above.any():
        return
    extended = above  # the onset is read from where an event starts, not from its peak
    if settings.extend_threshold is not None:
        extended = above | (smoothed > settings.extend_threshold)
    first, stop = find_runs(smoothed, settings.threshold, settings.extend_threshold)
    onsets_s, ends_s, first_runs = runs_to_spans(
        first=first,
        stop=stop,
        series=np.zeros_like(first),
        durations_s=np.array([series.duration_s]),
        settings=settings,
    )
    spans = zip(onsets_s.tolist(), ends_s.tolist(), first_runs.tolist(), strict=True)
    for onset_s, end_s, run in spans:
        seconds = slice(first[run], math.ceil(end_s))
        side = find_side(
            series.temporal_asymmetry_db, series.parasagittal_asymmetry_db, seconds, extended
        )
        yield Event(
            onset_s=series.start_s + onset_s,
            duration_s=end_s - onset_s,
            confidence=settings.confidence(float(smoothed[seconds].max())),
            channels=_event_channels(series, seconds, above[seconds]),
            onset_channels=find_onset_channels(
                series.leading_pairs, series.pairs, side, seconds, extended
            ),
            side=side,
        )


def _event_channels(series: ProbabilitySeries, seconds: slice, above: Bools) -> tuple[str, ...]:
    """Name the pairs that carry an event for at least half as long as any does, longest first."""
    if series.carriers is None:
        return ()
    carrying_s = count_pair_seconds(series.carriers[seconds][above], series.pairs)
    least_s = max(1, max(carrying_s.values(), default=0) / 2)
    pairs = [pair for pair in series.pairs if carrying_s[pair] >= least_s]
    return tuple(sorted(pairs, key=lambda pair: -carrying_s[pair]))


def _moving_mean(values: Float64, length: int, ahead: int) -> Float64:
    """Average `length` values, `ahead` of them later ones. At the ends, those that exist."""
    if length == 1:
        return values
    sums = np.concatenate([[0.0], np.cumsum(values)])
    full_stop = np.arange(len(values)) + ahead + 1
    first = np.maximum(full_stop - length, 0)
    stop = np.minimum(full_stop, len(values))
    means: Float64 = (sums[stop] - sums[first]) / (stop - first)
    return means.clip(0, 1)
