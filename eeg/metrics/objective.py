"""What a search over post-processing is after, and the threshold that serves it best."""

from dataclasses import dataclass

import numpy as np

from eeg.arrays import Float64
from eeg.events import Postprocessing
from eeg.metrics.counts import known_mean, rates, ratio
from eeg.metrics.threshold_sweep import ThresholdSweep, telling_thresholds

# SzCORE's tolerances make many settings equal. Among them, the least time in alarm wins.
_ALARM_TIME_WEIGHT = 1e-4


@dataclass(frozen=True)
class OperatingPoint:
    """SzCORE's event scores, as means over people."""

    threshold: float
    merit: float  # what a search maximises
    sensitivity: float
    precision: float
    f1: float
    false_alarms_per_day: float

    def __str__(self) -> str:
        return (
            f"sensitivity {self.sensitivity:.3f}, F1 {self.f1:.3f}, "
            f"{self.false_alarms_per_day:.2f} false alarms a day"
        )


@dataclass(frozen=True)
class Objective:
    """The highest event F1; with a limit on false alarms a day, the highest sensitivity."""

    max_false_alarms: float | None = None

    def best(
        self, sweep: ThresholdSweep, postprocessing: Postprocessing, thresholds: int
    ) -> OperatingPoint:
        return self._choose(*self._scan(sweep, postprocessing, thresholds))

    def best_for_each(
        self, sweep: ThresholdSweep, postprocessing: Postprocessing, thresholds: int
    ) -> dict[str, OperatingPoint]:
        """For those who have seizures; nothing tells a threshold for the others."""
        tried, counts, alarm_s = self._scan(sweep, postprocessing, thresholds)
        return {
            person: self._choose(tried, counts[at, None], alarm_s[at, None])
            for at, person in enumerate(sweep.people)
            if counts[at, 0, :2].sum()
        }

    def at(self, sweep: ThresholdSweep, postprocessing: Postprocessing) -> OperatingPoint:
        """With the thresholds that `steps` has, each person's own among them."""
        own = [postprocessing.for_person(person).threshold for person in sweep.people]
        tried, columns = np.unique(own, return_inverse=True)
        rows = np.arange(len(own))
        counts, alarm_s = (
            a[rows, columns, None]
            for a in sweep.count(sweep.smooth(postprocessing), postprocessing, tried)
        )
        return self._choose(np.array([postprocessing.threshold]), counts, alarm_s)

    def is_met(self, point: OperatingPoint) -> bool:
        limit = self.max_false_alarms
        return point.sensitivity > 0 and (limit is None or point.false_alarms_per_day <= limit)

    def _scan(
        self, sweep: ThresholdSweep, postprocessing: Postprocessing, thresholds: int
    ) -> tuple[Float64, Float64, Float64]:
        smoothed = sweep.smooth(postprocessing)
        tried = telling_thresholds(smoothed, thresholds)
        return tried, *sweep.count(smoothed, postprocessing, tried)

    def _choose(self, tried: Float64, counts: Float64, alarm_s: Float64) -> OperatingPoint:
        means = {name: known_mean(values) for name, values in rates(counts).items()}
        sensitivity, false_alarms = (
            np.nan_to_num(means["sensitivity"]),
            means["false_alarms_per_day"],
        )
        merit = np.nan_to_num(means["f1"])
        if self.max_false_alarms is not None:
            # Beyond the limit, merit still rises towards it, which leads a search there.
            excess = false_alarms - self.max_false_alarms
            merit = np.where(excess > 0, -excess / (np.abs(excess) + 1), sensitivity)
            merit -= _ALARM_TIME_WEIGHT * false_alarms / (false_alarms + 1)
        merit -= _ALARM_TIME_WEIGHT * ratio(alarm_s.sum(axis=0), counts[..., 3].sum(axis=0)) / 10
        merit[sensitivity == 0] = -2
        equals = np.flatnonzero(merit == merit.max())
        best = equals[len(equals) // 2]
        figures = {name: float(values[best]) for name, values in means.items()}
        return OperatingPoint(float(tried[best]), float(merit[best]), **figures)
