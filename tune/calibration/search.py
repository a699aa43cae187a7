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
_MOST_CONCURRENT = 8  # more would leave Optuna little to learn from
_RANGES_S = {
    "smooth_s": (1, 60),
    "collar_s": (0, 30),
    "merge_s": (0, 90),
    "min_duration_s": (0, 30),
}


@dataclass(frozen=True)
class TrialResult:
    """Settings with their best threshold, and the scores at that threshold."""

    postprocessing: Postprocessing
    point: OperatingPoint


def search_postprocessing(
    sweep: ThresholdSweep, objective: Objective, trials: int, advance: Advance
) -> list[TrialResult]:
    """Run the trials on Ray Tune, and return their results, the best first."""
    study = new_study()
    no_postprocessing = {name: low for name, (low, _) in _RANGES_S.items()}
    study.enqueue_trial(no_postprocessing)
    collector = _ResultCollector(advance)
    cpus = max(1, Resources.of_cluster().cpus)
    run_trials(
        tune.with_parameters(_run_trial, sweep=sweep, objective=objective),
        study=study,
        suggest=_suggest,
        callback=collector,
        trials=trials,
        max_concurrent=int(min(cpus, _MOST_CONCURRENT)),
        seed=0,
        reuse_actors=True,
    )
    if not collector.results:
        raise IctalError("every trial failed; see Ray's logs, and check the cluster's memory")
    return sorted(collector.results.values(), key=lambda result: -result.point.objective)


def _suggest(trial: optuna.Trial) -> None:
    for name, (low, high) in _RANGES_S.items():
        trial.suggest_int(name, low, high, log=low > 0)


def _run_trial(config: dict[str, Any], sweep: ThresholdSweep, objective: Objective) -> None:
    point = objective.best(sweep, Postprocessing(**config), _THRESHOLDS)
    tune.report({OBJECTIVE: point.objective, "point": asdict(point)})


class _ResultCollector(StatelessCallback):
    def __init__(self, advance: Advance) -> None:
        self.results: dict[str, TrialResult] = {}  # by trial, as a restarted one may report twice
        self._advance = advance

    def on_trial_result(
        self, iteration: int, trials: Any, trial: Any, result: dict[str, Any], **info: Any
    ) -> None:
        point = OperatingPoint(**result["point"])
        postprocessing = Postprocessing(**trial.config, threshold=point.threshold)
        if trial.trial_id not in self.results:
            self._advance(1)
        self.results[trial.trial_id] = TrialResult(postprocessing, point)
