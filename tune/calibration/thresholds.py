"""Choosing the final thresholds, once the search has found the other settings."""

import logging
from collections.abc import Sequence

from eeg.events import Postprocessing
from eeg.metrics.objective import Objective
from eeg.metrics.threshold_sweep import ThresholdSweep
from pipelines.common.text import some_of

log = logging.getLogger(__name__)

_FINE_THRESHOLDS = 400


def choose_best(
    sweep: ThresholdSweep, objective: Objective, candidates: Sequence[Postprocessing]
) -> Postprocessing:
    """Scan each candidate's thresholds finely, and return the best. The first wins a tie."""
    points = [objective.best(sweep, candidate, _FINE_THRESHOLDS) for candidate in candidates]
    best = max(range(len(candidates)), key=lambda index: points[index].objective)
    return candidates[best].with_threshold(points[best].threshold)


def with_person_thresholds(
    sweep: ThresholdSweep, objective: Objective, postprocessing: Postprocessing
) -> Postprocessing:
    """Return these settings with a threshold for each person for whom the objective can be met."""
    points = objective.best_for_each(sweep, postprocessing, _FINE_THRESHOLDS)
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
