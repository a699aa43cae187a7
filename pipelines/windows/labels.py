"""The label of a window, or of a second."""

from collections.abc import Sequence

import numpy as np

from eeg.arrays import Float64, Int64
from eeg.classes import SEIZURE
from eeg.edf import Segment
from eeg.events import Event
from eeg.features.windows import SLACK_S

NO_LABEL = -1


def label_spans(
    starts_s: Float64,
    length_s: float,
    segment: Segment,
    seizures: Sequence[Event],
    background_label: int,
) -> Int64:
    """Label the spans at `starts_s`, an array of any shape, on the recording's clock.

    A span is a seizure if half or more of its recorded part is. One that lies past the end of the
    segment has no label. The seizures must not overlap.
    """
    stops_s = np.minimum(starts_s + length_s, segment.start_s + segment.duration_s)
    recorded_s = stops_s - starts_s
    seizure_s = np.zeros_like(starts_s)
    for seizure in seizures:
        overlap_s = np.minimum(stops_s, seizure.end_s) - np.maximum(starts_s, seizure.onset_s)
        seizure_s += np.maximum(overlap_s, 0)
    labels = np.full(starts_s.shape, background_label, np.int64)
    labels[2 * seizure_s > recorded_s - SLACK_S] = SEIZURE
    labels[recorded_s < SLACK_S] = NO_LABEL
    return labels
