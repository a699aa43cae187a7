"""Choosing the final thresholds, once the search has found the other settings."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from eeg.arrays import Bools, Float64
from eeg.events import Postprocessing
from eeg.metrics.counts import FALSE_ALARMS, HITS, seizure_counts
from eeg.metrics.objective import Objective, OperatingPoint, try_thresholds
from eeg.metrics.threshold_sweep import ThresholdSweep
from eeg.plurals import some_of

log = logging.getLogger(__name__)

_FINE_THRESHOLDS = 400
_COARSE_THRESHOLDS = 80
_EXTEND_THRESHOLDS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


@dataclass(frozen=True)
class ThresholdScan:
    """The counts of one post-processing at many thresholds."""

    people: Sequence[str]
    thresholds: Float64  # ascending
    counts: Float64  # (people, thresholds, `Counts`)
    alarm_s: Float64  # (people, thresholds)

    @classmethod
    def of(cls, sweep: ThresholdSweep, postprocessing: Postprocessing) -> Self:
        return cls(sweep.people, *try_thresholds(sweep, postprocessing, _FINE_THRESHOLDS))

    def between(self, lowest: float, highest: float) -> Self:
        """Return the part of the scan from one threshold to another, with both."""
        return self._part((self.thresholds >= lowest) & (self.thresholds <= highest))

    def for_each_patient(self) -> dict[str, Self]:
        """Return a scan for each person who has seizures, since only they can be calibrated."""
        scans = {}
        for row in np.flatnonzero(seizure_counts(self.counts)).tolist():
            person = self.people[row]
            scans[person] = replace(
                self, people=[person], counts=self.counts[[row]], alarm_s=self.alarm_s[[row]]
            )
        return scans

    def best(self, objective: Objective) -> OperatingPoint:
        """Return the best point, moved to the middle of the thresholds with the same counts.

        At that range's edge, a slightly weaker seizure is missed or a stronger artefact detected.
        """
        point = objective.choose(self.thresholds, self.counts, self.alarm_s)
        same = self.thresholds[self._same_counts(objective, point.threshold)]
        middle = (same[0] + same[-1]) / 2
        nearest = same[np.argmin(np.abs(same - middle))]
        centred = self.between(nearest, nearest)
        return objective.choose(centred.thresholds, centred.counts, centred.alarm_s)

    def _same_counts(self, objective: Objective, threshold: float) -> Bools:
        """Mark the unbroken range round `threshold` in which nothing that is counted changes."""
        hits = self.counts[..., HITS]
        false_alarms = self.counts[objective.counted_people(self.counts), :, FALSE_ALARMS]
        changes = np.diff(np.concatenate([hits, false_alarms]), axis=1).any(axis=0)
        range_numbers = np.concatenate([[0], np.cumsum(changes)])
        own_number = range_numbers[np.searchsorted(self.thresholds, threshold)]
        same: Bools = range_numbers == own_number
        return same

    def _part(self, kept: Bools) -> Self:
        return replace(
            self,
            thresholds=self.thresholds[kept],
            counts=self.counts[:, kept],
            alarm_s=self.alarm_s[:, kept],
        )


def choose_best(
    sweep: ThresholdSweep, objective: Objective, candidates: Sequence[Postprocessing]
) -> Postprocessing:
    """Scan each candidate's thresholds finely, and return the best. The first wins a tie."""
    return max(candidates, key=lambda item: objective.best(sweep, item, _FINE_THRESHOLDS).objective)


def with_extend_threshold(
    sweep: ThresholdSweep, objective: Objective, postprocessing: Postprocessing
) -> Postprocessing:
    """Return these settings with the `extend_threshold` that serves the objective best."""
    candidates = [
        postprocessing.model_copy(update={"extend_threshold": threshold})
        for threshold in (None, *_EXTEND_THRESHOLDS)
    ]
    return max(
        candidates, key=lambda item: objective.best(sweep, item, _COARSE_THRESHOLDS).objective
    )


def with_person_thresholds(
    scan: ThresholdScan, objective: Objective, postprocessing: Postprocessing
) -> Postprocessing:
    """Return these settings with a threshold for each person for whom the objective can be met."""
    points = {person: own.best(objective) for person, own in scan.for_each_patient().items()}
    thresholds = {
        person: point.threshold for person, point in points.items() if objective.is_met(point)
    }
    unmet = [person for person in points if person not in thresholds]
    if unmet:
        condition = "" if objective.max_false_alarms is None else " within the limit"
        log.warning(
            "no threshold finds a seizure%s for %s, who keep the overall one",
            condition,
            some_of(unmet),
        )
    return postprocessing.model_copy(update={"person_thresholds": thresholds})
