"""Where the classes lie in a recording, and the table in which sampled windows are listed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eeg.classes import BACKGROUND, SEIZURE
from eeg.edf import Segment
from eeg.events import Event

# `start_s` counts from the start of the segment, and `recording` indexes the corpus.
WINDOW_FIELDS = {"recording": "i4", "segment": "i4", "start_s": "f8", "label": "i1"}
WINDOW = np.dtype(list(WINDOW_FIELDS.items()))
Windows = NDArray[np.void]


@dataclass(frozen=True)
class Timeline:
    """The segments and labels of one recording, which is all that sampling needs of it."""

    recording: int
    segments: tuple[Segment, ...]
    seizures: tuple[Event, ...]
    background_class: int = BACKGROUND  # the class of all that is not seizure
    person: str = ""
    false_alarms: tuple[Event, ...] = ()  # of an earlier model


class ClassInterval(NamedTuple):
    """An interval that is all seizure or all background, in seconds from its segment's start."""

    start_s: float
    stop_s: float
    label: int


def class_intervals(segment: Segment, seizures: Sequence[Event]) -> Iterator[ClassInterval]:
    """Divide a segment into intervals of one class, in order. The seizures may overlap."""
    covered_s = 0.0
    for seizure in sorted(seizures, key=lambda event: event.onset_s):
        onset_s = max(covered_s, seizure.onset_s - segment.start_s)
        end_s = min(segment.duration_s, seizure.end_s - segment.start_s)
        if end_s <= onset_s:
            continue
        if onset_s > covered_s:
            yield ClassInterval(covered_s, onset_s, BACKGROUND)
        yield ClassInterval(onset_s, end_s, SEIZURE)
        covered_s = end_s
    if segment.duration_s > covered_s:
        yield ClassInterval(covered_s, segment.duration_s, BACKGROUND)


def second_labels(
    windows: Windows, timelines: Sequence[Timeline], seconds: int
) -> NDArray[np.int8]:
    """Label each second of each window for a dense network, as (windows, seconds).

    Past the end of a segment the labels are mirrored, as the signal is.
    """
    by_recording = {timeline.recording: timeline for timeline in timelines}
    labels = np.full((len(windows), seconds), BACKGROUND, np.int8)
    for row, (recording, segment_index, start_s, _) in enumerate(windows.tolist()):
        timeline = by_recording[recording]
        segment = timeline.segments[segment_index]
        middles_s = start_s + np.arange(seconds) + 0.5
        from_end_s = abs(middles_s % (2 * segment.duration_s) - segment.duration_s)
        times_s = segment.start_s + segment.duration_s - from_end_s
        for seizure in timeline.seizures:
            inside = (seizure.onset_s <= times_s) & (times_s < seizure.end_s)
            labels[row, inside] = SEIZURE
    return labels
