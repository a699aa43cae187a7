"""Lists the windows that may be sampled, and draws from them at random."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eeg.edf import Segment
from eeg.events import Event
from eeg.features.settings import FeatureSettings
from models.sampling.timeline import (
    WINDOW,
    WINDOW_FIELDS,
    ClassInterval,
    Timeline,
    Windows,
    class_intervals,
)

# Windows are drawn in groups of this many consecutive ones, so one range request serves several.
CONSECUTIVE_WINDOWS = 8

# The first window of a range, and the number of windows in the range.
_RANGE_ROW = np.dtype([*WINDOW.descr, ("count", "i8")])


class _WindowRange(NamedTuple):
    """Windows of one class that follow each other at that class's step."""

    first_start_s: float
    label: int
    window_count: int


class CandidateWindows:
    """Every window that may be drawn. They are held as ranges, since a corpus has very many."""

    def __init__(
        self, timelines: Sequence[Timeline], features: FeatureSettings, steps_s: dict[int, float]
    ) -> None:
        """`steps_s` gives the step between windows for each label."""
        self._steps_s = steps_s
        find_ranges = _dense_ranges if features.dense else _single_class_ranges
        rows = []
        for timeline in timelines:
            for index, segment in enumerate(timeline.segments):
                ranges = find_ranges(segment, timeline.seizures, features.window_s, steps_s)
                for first_start_s, label, count in ranges:
                    rows.append((timeline.recording, index, first_start_s, label, count))
        self._ranges = np.array(rows, dtype=_RANGE_ROW)

    def count(self, label: int) -> int:
        """Count the windows that have this label."""
        has_label = self._ranges["label"] == label
        return int(self._ranges["count"][has_label].sum())

    def draw(self, counts: dict[int, int], seed: int) -> Windows:
        """Draw up to `counts[label]` windows of each label, without replacement."""
        random = np.random.default_rng(seed)
        drawn = [self._draw_label(label, count, random) for label, count in counts.items()]
        return np.concatenate(drawn)

    def _draw_label(self, label: int, wanted: int, random: np.random.Generator) -> Windows:
        # Cut each range into groups of consecutive windows, and number the groups of all ranges.
        ranges = self._ranges[self._ranges["label"] == label]
        group_counts = (ranges["count"] + CONSECUTIVE_WINDOWS - 1) // CONSECUTIVE_WINDOWS
        group_stops = np.cumsum(group_counts)
        group_starts = group_stops - group_counts
        total_groups = int(group_counts.sum())

        # A group holds one window or more, so `wanted` groups are always enough.
        groups = random.choice(total_groups, min(wanted, total_groups), replace=False)
        range_of_group = np.searchsorted(group_stops, groups, side="right")
        first_in_range = (groups - group_starts[range_of_group]) * CONSECUTIVE_WINDOWS
        sizes = np.minimum(CONSECUTIVE_WINDOWS, ranges["count"][range_of_group] - first_in_range)

        # Take the groups in the order drawn, until there are `wanted` windows.
        windows_before = np.cumsum(sizes) - sizes
        sizes = np.clip(wanted - windows_before, 0, sizes)

        # List the windows of the groups that were taken.
        index_in_group = np.arange(sizes.sum()) - np.repeat(windows_before, sizes)
        index_in_range = np.repeat(first_in_range, sizes) + index_in_group
        range_of_window = ranges[np.repeat(range_of_group, sizes)]
        windows: Windows = range_of_window[list(WINDOW_FIELDS)].astype(WINDOW)
        windows["start_s"] += index_in_range * self._steps_s[label]
        return np.sort(windows)


def _single_class_ranges(
    segment: Segment, seizures: Sequence[Event], window_s: float, steps_s: dict[int, float]
) -> Iterator[_WindowRange]:
    """Yield a window classifier's windows, each of which lies within one class."""
    for interval in class_intervals(segment, seizures):
        yield _windows_in_interval(interval, segment, window_s, steps_s[interval.label])


def _windows_in_interval(
    interval: ClassInterval, segment: Segment, window_s: float, step_s: float
) -> _WindowRange:
    """Fill an interval with windows. A shorter interval gets one if it fills over half of it."""
    length_s = interval.stop_s - interval.start_s
    if length_s >= window_s:
        count = int((length_s - window_s) / step_s + 1e-9) + 1
        return _WindowRange(interval.start_s, interval.label, count)
    centred_start_s = (interval.start_s + interval.stop_s - window_s) / 2
    start_s = max(0.0, min(centred_start_s, segment.duration_s - window_s))
    fills_half = 2 * length_s > min(window_s, segment.duration_s)
    return _WindowRange(start_s, interval.label, int(fills_half))


def _dense_ranges(
    segment: Segment, seizures: Sequence[Event], window_s: float, steps_s: dict[int, float]
) -> Iterator[_WindowRange]:
    """Yield a dense network's windows, which start on whole seconds.

    A window that touches a seizure counts as a seizure window.
    """
    last_start_s = max(0, segment.duration_s - window_s) // 1
    possible_starts = replace(segment, duration_s=last_start_s + 1)
    segment_end_s = segment.start_s + segment.duration_s
    starts_that_touch_a_seizure = [
        Event(seizure.onset_s - window_s + 1, seizure.duration_s + window_s - 1)
        for seizure in seizures
        if seizure.onset_s < segment_end_s
    ]
    for start_s, stop_s, label in class_intervals(possible_starts, starts_that_touch_a_seizure):
        first_start_s = math.ceil(start_s)
        count = math.ceil((stop_s - first_start_s) / steps_s[label])
        yield _WindowRange(first_start_s, label, max(0, count))
