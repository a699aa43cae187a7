"""What a search over post-processing maximises, and the threshold that serves it best."""

from dataclasses import asdict, dataclass

import numpy as np

from eeg.arrays import Float64
from eeg.events import Postprocessing
from eeg.metrics.counts import HITS, MISSES, SECONDS, nan_mean, rates, ratio
from eeg.metrics.threshold_sweep import ThresholdSweep, candidate_thresholds

WORST_OBJECTIVE = -2.0  # below that of any setting that finds a seizure

# SzCORE's tolerances make many settings equal. Among them, the least time in alarm wins.
_ALARM_TIME_WEIGHT = 1e-4


@dataclass(frozen=True)
class OperatingPoint:
    """A threshold and its SzCORE event scores, as means over people."""

    threshold: float
    objective: float  # what a search maximises
    sensitivity: float
    precision: float
    f1: float
    false_alarms_per_day: float

    def as_columns(self) -> dict[str, float]:
        """Name the values as calibration.csv and MLflow have them, with `merit` for `objective`."""
        values = asdict(self).items()
        return {"merit" if name == "objective" else name: value for name, value in values}

    def __str__(self) -> str:
        return (
            f"sensitivity {self.sensitivity:.3f}, F1 {self.f1:.3f}, "
            f"{self.false_alarms_per_day:.2f} false alarms a day"
        )


@dataclass(frozen=True)
class Objective:
    """Seeks the highest event F1 or, within a limit on false alarms a day, sensitivity."""

    max_false_alarms: float | None = None

    def best(
        self, sweep: ThresholdSweep, postprocessing: Postprocessing, thresholds: int
    ) -> OperatingPoint:
        """Try about `thresholds` thresholds, and return the best for all people together."""
        tried, counts, alarm_s = _try_thresholds(sweep, postprocessing, thresholds)
        return self._choose(tried, counts, alarm_s)

    def best_for_each(
        self, sweep: ThresholdSweep, postprocessing: Postprocessing, thresholds: int
    ) -> dict[str, OperatingPoint]:
        """Return the best for each person who has seizures. Nothing tells one for the others."""
        tried, counts, alarm_s = _try_thresholds(sweep, postprocessing, thresholds)
        seizures = counts[:, 0, HITS] + counts[:, 0, MISSES]
        return {
            person: self._choose(tried, counts[row, None], alarm_s[row, None])
            for row, person in enumerate(sweep.people)
            if seizures[row]
        }

    def measure(self, sweep: ThresholdSweep, postprocessing: Postprocessing) -> OperatingPoint:
        """Score the thresholds that `postprocessing` has, each person's own among them."""
        own = [postprocessing.for_person(person).threshold for person in sweep.people]
        tried, columns = np.unique(own, return_inverse=True)
        counts, alarm_s = sweep.count(sweep.smooth(postprocessing), postprocessing, tried)
        rows = np.arange(len(own))
        return self._choose(
            tried=np.array([postprocessing.threshold]),
            counts=counts[rows, columns, None],
            alarm_s=alarm_s[rows, columns, None],
        )

    def is_met(self, point: OperatingPoint) -> bool:
        """Whether the point finds any seizure, and keeps to the limit if there is one."""
        limit = self.max_false_alarms
        within_limit = limit is None or point.false_alarms_per_day <= limit
        return point.sensitivity > 0 and within_limit

    def _choose(self, tried: Float64, counts: Float64, alarm_s: Float64) -> OperatingPoint:
        """Pick the best threshold, and the middle one among equals."""
        means = {name: nan_mean(values) for name, values in rates(counts).items()}
        alarm_share = ratio(alarm_s.sum(axis=0), counts[..., SECONDS].sum(axis=0))
        objective = self._values(means, alarm_share)
        equals = np.flatnonzero(objective == objective.max())
        best = equals[len(equals) // 2]
        scores = {name: float(values[best]) for name, values in means.items()}
        return OperatingPoint(float(tried[best]), float(objective[best]), **scores)

    def _values(self, means: dict[str, Float64], alarm_share: Float64) -> Float64:
        """Compute the objective at each threshold."""
        sensitivity = np.nan_to_num(means["sensitivity"])
        if self.max_false_alarms is None:
            objective = np.nan_to_num(means["f1"])
        else:
            # Beyond the limit, the objective still rises towards it, which leads a search there.
            false_alarms = means["false_alarms_per_day"]
            excess = false_alarms - self.max_false_alarms
            objective = np.where(excess > 0, -excess / (np.abs(excess) + 1), sensitivity)
            objective -= _ALARM_TIME_WEIGHT * false_alarms / (false_alarms + 1)
        objective -= _ALARM_TIME_WEIGHT * alarm_share / 10
        objective[sensitivity == 0] = WORST_OBJECTIVE
        return objective


def _try_thresholds(
    sweep: ThresholdSweep, postprocessing: Postprocessing, thresholds: int
) -> tuple[Float64, Float64, Float64]:
    smoothed = sweep.smooth(postprocessing)
    tried = candidate_thresholds(smoothed, thresholds)
    counts, alarm_s = sweep.count(smoothed, postprocessing, tried)
    return tried, counts, alarm_s
