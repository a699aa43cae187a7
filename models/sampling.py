"""Which windows to learn from, planned from labels and headers without reading any signal."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from pydantic import PositiveFloat, PositiveInt

from eeg.classes import BACKGROUND, INTERICTAL, SEIZURE
from eeg.edf import Segment
from eeg.events import Event
from eeg.features.settings import FeatureSettings
from eeg.settings import Settings

# `start_s` counts from the start of the segment, and `recording` indexes the corpus.
WINDOW = np.dtype([("recording", "i4"), ("segment", "i4"), ("start_s", "f8"), ("label", "i1")])
Windows = NDArray[np.void]

# Windows are drawn in short runs, so that one range request serves several.
CONSECUTIVE_WINDOWS = 8

_STRETCH = np.dtype([*WINDOW.descr, ("count", "i8")])  # a first window, and how many follow it


@dataclass(frozen=True)
class Timeline:
    """What sampling needs to know of a recording."""

    recording: int
    segments: tuple[Segment, ...]
    seizures: tuple[Event, ...]
    between: int = BACKGROUND  # the class of all that is not seizure
    person: str = ""
    alarms: tuple[Event, ...] = ()  # false ones, by an earlier model


class Sampling(Settings):
    """The `sampling` section of a recipe. A step left empty is the step of scoring."""

    seizure_step_s: PositiveFloat | None = None
    background_step_s: PositiveFloat | None = None
    background_ratio: PositiveFloat | None = None  # most background windows per seizure window
    smote_ratio: PositiveFloat | None = None  # synthetic seizures bring that ratio down to this
    hard_share: PositiveFloat = 0.5  # most windows on false alarms for each of other background
    min_windows: PositiveInt = 1  # fewer are repeated, so that an epoch has enough steps
    max_windows: PositiveInt | None = None
    max_validation_windows: PositiveInt = 20_000

    def training_windows(
        self, timelines: Sequence[Timeline], features: FeatureSettings, seed: int
    ) -> Windows:
        steps_s = {
            BACKGROUND: self.background_step_s or features.step_s,
            SEIZURE: self.seizure_step_s or features.step_s,
        }
        pool = _Candidates(timelines, features, steps_s)
        counts = {label: pool.count(label) for label in steps_s}
        if self.background_ratio:
            wanted = max(1, round(self.background_ratio * counts[SEIZURE]))
            counts[BACKGROUND] = min(counts[BACKGROUND], wanted)
        if self.max_windows and (total := sum(counts.values())) > self.max_windows:
            counts = {label: max(1, n * self.max_windows // total) for label, n in counts.items()}
        hard = _on_alarms(timelines, features, math.ceil(self.hard_share * counts[BACKGROUND]))
        windows = _classified(np.concatenate([pool.draw(counts, seed), hard]), timelines)
        return np.tile(windows, math.ceil(self.min_windows / max(1, len(windows))))

    def validation_windows(
        self, timelines: Sequence[Timeline], features: FeatureSettings, seed: int
    ) -> Windows:
        """Neither overlapped nor balanced, but each class is held to its half of the limit."""
        steps_s = dict.fromkeys((BACKGROUND, SEIZURE), features.step_s)
        pool = _Candidates(timelines, features, steps_s)
        counts = dict.fromkeys(steps_s, max(1, self.max_validation_windows // 2))
        return _classified(pool.draw(counts, seed), timelines)


def second_labels(
    windows: Windows, timelines: Sequence[Timeline], seconds: int
) -> NDArray[np.int8]:
    """(windows, seconds), for a dense network. Past a segment's end they mirror, as signal does."""
    lines, labels = {line.recording: line for line in timelines}, []
    for recording, index, start_s, _ in windows.tolist():
        line, times_s = lines[recording], start_s + np.arange(seconds) + 0.5
        length_s = line.segments[index].duration_s
        times_s = line.segments[index].start_s + length_s - abs(times_s % (2 * length_s) - length_s)
        inside = [(event.onset_s <= times_s) & (times_s < event.end_s) for event in line.seizures]
        labels.append(np.any([np.zeros(seconds), *inside], axis=0))
    return np.array(labels, np.int8).reshape(-1, seconds)


def _on_alarms(timelines: Sequence[Timeline], features: FeatureSettings, most: int) -> Windows:
    """Background windows over false alarms, the most confident first."""
    alarms = [(alarm, line) for line in timelines for alarm in line.alarms]
    rows: list[tuple[int, int, float, int]] = []
    for alarm, line in sorted(alarms, key=lambda pair: -(pair[0].confidence or 0)):
        for index, segment in enumerate(line.segments):
            starts_s = _starts_over(alarm, segment, line.seizures, features)
            rows += [(line.recording, index, start_s, BACKGROUND) for start_s in starts_s]
        if len(rows) >= most:
            break
    return np.array(rows[:most], WINDOW)


def _starts_over(
    alarm: Event, segment: Segment, seizures: Sequence[Event], features: FeatureSettings
) -> list[float]:
    """Of windows spread over the alarm, within the stretch of background in which it begins."""
    onset_s, end_s = alarm.onset_s - segment.start_s, alarm.end_s - segment.start_s
    for start_s, stop_s, label in _classes_in(segment, seizures):
        if label == BACKGROUND and start_s <= onset_s < stop_s:
            count = min(CONSECUTIVE_WINDOWS, math.ceil((end_s - onset_s) / features.step_s))
            middles_s = np.linspace(onset_s, end_s, 2 * count + 1)[1::2]
            first_s, last_s = math.ceil(start_s), stop_s - features.window_s
            starts_s = np.clip(middles_s - features.window_s / 2, first_s, last_s) // 1
            return [at for at in np.unique(starts_s) if at >= first_s]
    return []


def _classified(windows: Windows, timelines: Sequence[Timeline]) -> Windows:
    interictal = [line.recording for line in timelines if line.between == INTERICTAL]
    between = (windows["label"] == BACKGROUND) & np.isin(windows["recording"], interictal)
    windows["label"][between] = INTERICTAL
    return windows


class _Candidates:
    """Every window that may be drawn, held as stretches so that few are spelt out."""

    def __init__(
        self, timelines: Sequence[Timeline], features: FeatureSettings, steps_s: dict[int, float]
    ) -> None:
        self._steps_s = steps_s
        stretches = _mixed_stretches if features.dense else _pure_stretches
        rows = [
            (timeline.recording, index, *stretch)
            for timeline in timelines
            for index, segment in enumerate(timeline.segments)
            for stretch in stretches(segment, timeline.seizures, features.window_s, steps_s)
        ]
        self._stretches = np.array(rows, dtype=_STRETCH)

    def count(self, label: int) -> int:
        return int(self._stretches["count"][self._stretches["label"] == label].sum())

    def draw(self, counts: dict[int, int], seed: int) -> Windows:
        random = np.random.default_rng(seed)
        return np.concatenate([self._draw(label, n, random) for label, n in counts.items()])

    def _draw(self, label: int, wanted: int, random: np.random.Generator) -> Windows:
        stretches = self._stretches[self._stretches["label"] == label]
        runs = -(-stretches["count"] // CONSECUTIVE_WINDOWS)
        ends = np.cumsum(runs)
        # A run holds one window or more, so `wanted` runs are always enough.
        drawn = random.choice(int(runs.sum()), min(wanted, int(runs.sum())), replace=False)
        owner = np.searchsorted(ends, drawn, side="right")
        first = (drawn - (ends - runs)[owner]) * CONSECUTIVE_WINDOWS
        sizes = np.minimum(CONSECUTIVE_WINDOWS, stretches["count"][owner] - first)
        sizes = np.clip(wanted - (np.cumsum(sizes) - sizes), 0, sizes)

        within = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        windows: Windows = stretches[np.repeat(owner, sizes)][list(WINDOW.names or ())].astype(
            WINDOW
        )
        windows["start_s"] += (np.repeat(first, sizes) + within) * self._steps_s[label]
        return np.sort(windows)


def _pure_stretches(
    segment: Segment, seizures: Sequence[Event], window_s: float, steps_s: dict[int, float]
) -> Iterator[tuple[float, int, int]]:
    """Windows that lie within one class, as a first start, the class and a count."""
    for start_s, stop_s, label in _classes_in(segment, seizures):
        first_s, count = _fit(start_s, stop_s, segment, window_s, steps_s[label])
        yield first_s, label, count


def _mixed_stretches(
    segment: Segment, seizures: Sequence[Event], window_s: float, steps_s: dict[int, float]
) -> Iterator[tuple[float, int, int]]:
    """The same on whole seconds, where a window that touches a seizure counts as one."""
    starts = replace(segment, duration_s=max(0, segment.duration_s - window_s) // 1 + 1)
    met = (e for e in seizures if e.onset_s < segment.start_s + segment.duration_s)
    touching = [Event(e.onset_s - window_s + 1, e.duration_s + window_s - 1) for e in met]
    for start_s, stop_s, label in _classes_in(starts, touching):
        first_s = math.ceil(start_s)
        yield first_s, label, max(0, math.ceil((stop_s - first_s) / steps_s[label]))


def _classes_in(segment: Segment, seizures: Sequence[Event]) -> Iterator[tuple[float, float, int]]:
    """The segment as stretches of one class, in seconds from its start. Seizures may overlap."""
    at_s = 0.0
    for seizure in sorted(seizures, key=lambda event: event.onset_s):
        onset_s = max(at_s, seizure.onset_s - segment.start_s)
        end_s = min(segment.duration_s, seizure.end_s - segment.start_s)
        if end_s > onset_s:
            if onset_s > at_s:
                yield at_s, onset_s, BACKGROUND
            yield onset_s, end_s, SEIZURE
            at_s = end_s
    if segment.duration_s > at_s:
        yield at_s, segment.duration_s, BACKGROUND


def _fit(
    start_s: float, stop_s: float, segment: Segment, window_s: float, step_s: float
) -> tuple[float, int]:
    """The first window of a stretch and their number. A short stretch must fill half of one."""
    length_s = stop_s - start_s
    if length_s >= window_s:
        return start_s, int((length_s - window_s) / step_s + 1e-9) + 1
    centred_s = min((start_s + stop_s - window_s) / 2, segment.duration_s - window_s)
    return max(0.0, centred_s), int(2 * length_s > min(window_s, segment.duration_s))
