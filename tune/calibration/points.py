"""Fitting the `low` and `high` sensitivities from the normal one, and measuring all three."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace

from eeg.errors import IctalError
from eeg.events import Postprocessing
from eeg.fingerprint import fingerprint
from eeg.metrics.counts import HITS, SECONDS, seizure_counts
from eeg.metrics.objective import Objective
from eeg.metrics.threshold_sweep import ThresholdSweep
from models.sensitivity import OperatingPoints, Sensitivity, StoredPoint, limit_thresholds
from tune.calibration.thresholds import ThresholdScan

log = logging.getLogger(__name__)

_LIMIT_RATIO = 3  # by default, each sensitivity allows this many times the last one's false alarms
_LEAST_HIGH_LIMIT = 1.0  # a day, so that `high` differs from a `normal` with no false alarms


@dataclass(frozen=True)
class Limits:
    """The false alarms a day that the user allows at `low` and `high`. None means the default."""

    low: float | None = None
    high: float | None = None

    def check(self, normal: float | None) -> None:
        """Raise unless the limits that are given rise with the sensitivity."""
        given = [limit for limit in (self.low, normal, self.high) if limit is not None]
        if given != sorted(given):
            raise IctalError(
                "the limits on false alarms are out of order; give --low-false-alarms the least, "
                "then --max-false-alarms, and --high-false-alarms the most"
            )

    def around(self, normal: float) -> dict[Sensitivity, float]:
        """Return both limits, with defaults for those that are not given."""
        low = normal / _LIMIT_RATIO if self.low is None else self.low
        high = max(normal * _LIMIT_RATIO, _LEAST_HIGH_LIMIT) if self.high is None else self.high
        return {"low": low, "high": high}


def fit_other_points(
    sweep: ThresholdSweep,
    scan: ThresholdScan,
    objective: Objective,
    normal: Postprocessing,
    limits: Limits,
) -> dict[Sensitivity, Postprocessing]:
    """Return `low` and `high`: the most seizures within each one's limit."""
    normal_limit = objective.max_false_alarms
    if normal_limit is None:
        normal_limit = objective.measure(sweep, normal).false_alarms_per_day
    points = {}
    for sensitivity, limit in limits.around(normal_limit).items():
        own_objective = replace(objective, max_false_alarms=limit)
        points[sensitivity] = _fit_point(scan, own_objective, normal, sensitivity)
        measured = own_objective.measure(sweep, points[sensitivity])
        if not own_objective.is_met(measured):
            log.warning(
                "sensitivity %s cannot keep to %.3g false alarms a day, and has %.1f",
                sensitivity,
                limit,
                measured.false_alarms_per_day,
            )
    return points


def measure_points(
    sweep: ThresholdSweep,
    objective: Objective,
    settings: Mapping[Sensitivity, Postprocessing],
    source: str,
) -> OperatingPoints:
    """Count what each sensitivity finds, in the form that a model stores."""
    counts = {name: sweep.count_own(own)[0] for name, own in settings.items()}
    points = {
        name: StoredPoint(
            threshold=own.threshold,
            person_thresholds=own.person_thresholds,
            seizures_found=int(counts[name][..., HITS].sum()),
            false_alarms_per_day=round(float(objective.false_alarm_rates(counts[name])[0]), 3),
        )
        for name, own in settings.items()
    }
    counted = objective.counted_people(counts["normal"])
    return OperatingPoints(
        low=points["low"],
        normal=points["normal"],
        high=points["high"],
        seizures=int(seizure_counts(counts["normal"]).sum()),
        hours=round(float(counts["normal"][counted, 0, SECONDS].sum()) / 3600, 3),
        people=int(counted.sum()),
        false_alarms_in=objective.false_alarms_in,
        source=source,
        events_id=fingerprint(settings["normal"]),
    )


def _fit_point(
    scan: ThresholdScan, objective: Objective, normal: Postprocessing, sensitivity: Sensitivity
) -> Postprocessing:
    """Choose a threshold for everyone, and one for each person who has their own at `normal`."""
    threshold = _fit_threshold(scan, objective, normal.threshold, sensitivity)
    own_scans = scan.for_each_patient()
    person_thresholds = {
        person: _fit_threshold(own_scans[person], objective, own_normal, sensitivity)
        for person, own_normal in normal.person_thresholds.items()
    }
    fitted = Postprocessing(threshold=threshold, person_thresholds=person_thresholds)
    return limit_thresholds(normal, fitted, sensitivity)


def _fit_threshold(
    scan: ThresholdScan, objective: Objective, normal: float, sensitivity: Sensitivity
) -> float:
    """Search on one side of the normal threshold, which is itself one of the scan's."""
    side = scan.between(0, normal) if sensitivity == "high" else scan.between(normal, 1)
    return side.best(objective).threshold
