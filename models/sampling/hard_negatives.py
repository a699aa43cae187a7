"""Places background windows on the false alarms of an earlier model."""

import math
from collections.abc import Sequence

import numpy as np

from eeg.classes import BACKGROUND
from eeg.edf import Segment
from eeg.events import Event
from eeg.features.settings import FeatureSettings
from models.sampling.candidates import CONSECUTIVE_WINDOWS
from models.sampling.timeline import WINDOW, Timeline, Windows, class_intervals


def hard_negative_windows(
    timelines: Sequence[Timeline], features: FeatureSettings, limit: int
) -> Windows:
    """Return up to `limit` background windows over false alarms, the most confident first."""
    alarms = [(alarm, timeline) for timeline in timelines for alarm in timeline.false_alarms]
    alarms.sort(key=lambda pair: pair[0].confidence or 0, reverse=True)
    rows: list[tuple[int, int, float, int]] = []
    for alarm, timeline in alarms:
        for index, segment in enumerate(timeline.segments):
            for start_s in _window_starts(alarm, segment, timeline.seizures, features):
                rows.append((timeline.recording, index, start_s, BACKGROUND))
        if len(rows) >= limit:
            break
    return np.array(rows[:limit], WINDOW)


def _window_starts(
    alarm: Event, segment: Segment, seizures: Sequence[Event], features: FeatureSettings
) -> list[float]:
    """Spread windows over an alarm, within the interval of background in which it begins."""
    onset_s = alarm.onset_s - segment.start_s
    end_s = alarm.end_s - segment.start_s
    for interval in class_intervals(segment, seizures):
        if interval.label == BACKGROUND and interval.start_s <= onset_s < interval.stop_s:
            break
    else:
        return []
    count = min(CONSECUTIVE_WINDOWS, math.ceil((end_s - onset_s) / features.step_s))
    middles_s = np.linspace(onset_s, end_s, 2 * count + 1)[1::2]
    earliest_s = math.ceil(interval.start_s)
    latest_s = interval.stop_s - features.window_s
    starts_s = np.floor(np.clip(middles_s - features.window_s / 2, earliest_s, latest_s))
    # In an interval that is shorter than a window, every start is now too early.
    return [start_s for start_s in np.unique(starts_s) if start_s >= earliest_s]
