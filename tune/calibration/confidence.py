"""Fitting an event's confidence to how often events like it are seizures."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sklearn.linear_model import LogisticRegression

from eeg.arrays import Bools, Float64
from eeg.events import Postprocessing, find_events, log_odds
from eeg.metrics.counts import DAY_S, FalseAlarmsIn
from eeg.metrics.recording import EvaluatedRecording
from eeg.metrics.reliability import Reliability, judge_events

log = logging.getLogger(__name__)

# A good threshold leaves few false events to learn from, so it is lowered until there are enough.
_THRESHOLD_SHARES = (1, 0.8, 0.6, 0.45, 0.3)
_ENOUGH_EVENTS = 30  # of true ones, and of false ones
_FEWEST_EVENTS = 10


@dataclass(frozen=True)
class EventSample:
    """The recordings whose events a confidence is fitted to, and the expected rate of seizures."""

    recordings: Sequence[EvaluatedRecording]
    false_alarms_in: FalseAlarmsIn = "everyone"
    expected_per_day: float | None = None  # the default is the rate in the recordings

    @property
    def seizures_per_day(self) -> float:
        """The rate of seizures at which the confidence holds."""
        return self.expected_per_day or self._own_seizures_per_day()

    @property
    def true_weight(self) -> float:
        """How many times a true event counts, so that seizures are as rare as expected."""
        return self.seizures_per_day / self._own_seizures_per_day()

    def with_events(self, postprocessing: Postprocessing) -> list[EvaluatedRecording]:
        """Return the recordings with their true events, and the false ones that count."""
        uncounted = self._uncounted_people()
        recordings = []
        for recording in self.recordings:
            own = postprocessing.for_person(recording.person)
            events = find_events(recording.probabilities, own)
            if recording.person in uncounted:
                seizures = recording.reference
                events = [event for event in events if any(map(event.overlaps, seizures))]
            recordings.append(replace(recording, detected=tuple(events)))
        return recordings

    def reliability(self, postprocessing: Postprocessing) -> Reliability:
        return Reliability.of(self.with_events(postprocessing), self.true_weight)

    def _uncounted_people(self) -> set[str]:
        if self.false_alarms_in == "everyone":
            return set()
        return {recording.person for recording in self.recordings if recording.reference}

    def _own_seizures_per_day(self) -> float:
        """Divide the seizures that were scored by the days in which false events count."""
        uncounted = self._uncounted_people()
        scored = [recording for recording in self.recordings if recording.probabilities]
        seizures = sum(len(recording.reference) for recording in scored)
        counted_s = sum(item.recorded_s for item in scored if item.person not in uncounted)
        return seizures * DAY_S / counted_s


def fit_confidence(most_sensitive: Postprocessing, sample: EventSample) -> dict[str, float]:
    """Return `confidence_slope` and `confidence_offset`, by Platt scaling of each event's peak.

    Another rate of seizures multiplies every event's odds alike, so it moves only the offset
    (King and Zeng 2001, prior correction). With too few events, the confidence stays the peak.
    """
    unscaled = _scaling(slope=1.0, offset=0.0)
    peaks, is_true = _events_to_learn_from(most_sensitive.model_copy(update=unscaled), sample)
    if _rarer_count(is_true) >= _FEWEST_EVENTS:
        regression = LogisticRegression().fit([[log_odds(peak)] for peak in peaks], is_true)
        slope = round(float(regression.coef_[0, 0]), 4)
        offset = round(float(regression.intercept_[0]) + math.log(sample.true_weight), 4)
        if slope > 0:
            return _scaling(slope=slope, offset=offset)
    level = logging.WARNING if sample.expected_per_day else logging.INFO
    log.log(level, "These events cannot calibrate a confidence, so it is the peak probability.")
    return unscaled


def _events_to_learn_from(unscaled: Postprocessing, sample: EventSample) -> tuple[Float64, Bools]:
    """Return the peaks and the truth of events at the highest threshold that gives enough."""
    lowest = min([unscaled.threshold, *unscaled.person_thresholds.values()])
    attempts = []
    for share in _THRESHOLD_SHARES:
        peaks, is_true = judge_events(sample.with_events(unscaled.with_threshold(share * lowest)))
        attempts.append((peaks, is_true))
        if _rarer_count(is_true) >= _ENOUGH_EVENTS:
            break
    return max(attempts, key=lambda attempt: _rarer_count(attempt[1]))


def _rarer_count(is_true: Bools) -> int:
    return int(min(is_true.sum(), (~is_true).sum()))


def _scaling(*, slope: float, offset: float) -> dict[str, float]:
    return {"confidence_slope": slope, "confidence_offset": offset}
