"""What a search over post-processing maximises, and the threshold that serves it best."""

from dataclasses import asdict, dataclass

import numpy as np

from eeg.arrays import Bools, Float64
from eeg.events import Postprocessing
from eeg.metrics.counts import SECONDS, FalseAlarmsIn, nan_mean, rates, ratio, seizure_counts
from eeg.metrics.threshold_sweep import ThresholdSweep, candidate_thresholds

WORST_OBJECTIVE = -2.0  # below that of any setting that finds a seizure

# SzCORE's tolerances make many settings equal. Among them, the least time in alarm wins.
_ALARM_TIME_WEIGHT = 1e-4


@dataclass(frozen=True)
class OperatingPoint:
    """A threshold and its SzCORE event scores, as its `Objective` counts them."""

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
    false_alarms_in: FalseAlarmsIn = "everyone"

    def best(
        self, sweep: ThresholdSweep, postprocessing: Postprocessing, thresholds: int
    ) -> OperatingPoint:
        """Try about `thresholds` thresholds, and return the best for all people together."""
        tried, counts, alarm_s = try_thresholds(sweep, postprocessing, thresholds)
        return self.choose(tried, counts, alarm_s)

    def measure(self, sweep: ThresholdSweep, postprocessing: Postprocessing) -> OperatingPoint:
        """Score the thresholds that `postprocessing` has, each person's own among them."""
        counts, alarm_s = sweep.count_own(postprocessing)
        return self.choose(np.array([postprocessing.threshold]), counts, alarm_s)

    def counted_people(self, counts: Float64) -> Bools:
        """Mark the people of (people, thresholds, `Counts`) whose false alarms count."""
        if self.false_alarms_in == "everyone":
            return np.ones(len(counts), dtype=bool)
        seizure_free: Bools = seizure_counts(counts) == 0
        return seizure_free

    def false_alarm_rates(self, counts: Float64) -> Float64:
        """Return the false alarms a day at each threshold of (people, thresholds, `Counts`)."""
        if self.false_alarms_in == "everyone":
            return nan_mean(rates(counts)["false_alarms_per_day"])
        pooled = counts[self.counted_people(counts)].sum(axis=0)
        return rates(pooled)["false_alarms_per_day"]

    def is_met(self, point: OperatingPoint) -> bool:
        """Whether the point finds any seizure, and keeps to the limit if there is one."""
        limit = self.max_false_alarms
        within_limit = limit is None or point.false_alarms_per_day <= limit
        return point.sensitivity > 0 and within_limit

    def choose(self, tried: Float64, counts: Float64, alarm_s: Float64) -> OperatingPoint:
        """Pick the best threshold, and the middle one among equals."""
        means = {name: nan_mean(values) for name, values in rates(counts).items()}
        means["false_alarms_per_day"] = self.false_alarm_rates(counts)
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


def try_thresholds(
    sweep: ThresholdSweep, postprocessing: Postprocessing, thresholds: int
) -> tuple[Float64, Float64, Float64]:
    """Return about `thresholds` thresholds, and what `ThresholdSweep.count` gives for them."""
    smoothed = sweep.smooth(postprocessing)
    tried = candidate_thresholds(smoothed, thresholds)
    counts, alarm_s = sweep.count(smoothed, postprocessing, tried)
    return tried, counts, alarm_s
