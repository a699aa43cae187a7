"""Optuna proposes smoothing, collar, merging and minimum duration; each trial scans thresholds."""

from dataclasses import asdict, dataclass
from typing import Any

import optuna
from ray import tune

from eeg.errors import IctalError
from eeg.events import Postprocessing
from eeg.metrics.objective import Objective, OperatingPoint
from eeg.metrics.threshold_sweep import ThresholdSweep
from pipelines.cluster.resources import Resources
from pipelines.common.progress import Advance
from tune.tuner import OBJECTIVE, StatelessCallback, new_study, run_trials

_THRESHOLDS = 40  # in each trial; the winner gets a finer scan
_MOST_AT_ONCE = 8  # more would leave Optuna little to learn from
_RANGES_S = {
    "smooth_s": (1, 60),
    "collar_s": (0, 30),
    "merge_s": (0, 90),
    "min_duration_s": (0, 30),
}


@dataclass(frozen=True)
class TrialResult:
    postprocessing: Postprocessing
    point: OperatingPoint


def search_postprocessing(
    sweep: ThresholdSweep, objective: Objective, trials: int, advance: Advance
) -> list[TrialResult]:
    """Every trial, the best first."""
    study, collector = new_study(), _Collector(advance)
    study.enqueue_trial({name: low for name, (low, _) in _RANGES_S.items()})
    trainable = tune.with_parameters(_trial, sweep=sweep, objective=objective)
    at_once = int(min(max(1, Resources.of_cluster().cpus), _MOST_AT_ONCE))
    run_trials(
        trainable,
        study,
        _draw,
        collector,
        trials=trials,
        at_once=at_once,
        seed=0,
        reuse_actors=True,
    )
    if not collector.attempts:
        raise IctalError("every trial failed; see Ray's logs, and check the cluster's memory")
    return sorted(collector.attempts, key=lambda attempt: -attempt.point.objective)


def _draw(trial: optuna.Trial) -> None:
    for name, (low, high) in _RANGES_S.items():
        trial.suggest_int(name, low, high, log=low > 0)


def _trial(config: dict[str, Any], sweep: ThresholdSweep, objective: Objective) -> None:
    point = objective.best(sweep, Postprocessing(**config), _THRESHOLDS)
    tune.report({OBJECTIVE: point.objective, "point": asdict(point)})


class _Collector(StatelessCallback):
    def __init__(self, advance: Advance) -> None:
        self.attempts: list[TrialResult] = []
        self._advance = advance

    def on_trial_result(
        self, iteration: int, trials: Any, trial: Any, result: dict[str, Any], **info: Any
    ) -> None:
        point = OperatingPoint(**result["point"])
        self.attempts.append(
            TrialResult(Postprocessing(**trial.config, threshold=point.threshold), point)
        )
        self._advance(1)
