"""Running trials on Ray Tune with Optuna, quietly."""

import tempfile
import warnings
from collections.abc import Callable
from typing import Any

import optuna
from ray import tune
from ray.tune.schedulers import TrialScheduler
from ray.tune.search.optuna import OptunaSearch

from pipelines.cluster.connect import environment

OBJECTIVE = "objective"  # the key that every result of a trial has; higher is better

_MAX_RESTARTS = 3  # of a trial whose process or node dies, or that raises

_TUNE_ENVIRONMENT = {
    "TUNE_DISABLE_AUTO_CALLBACK_LOGGERS": "1",
    "TUNE_DISABLE_SIGINT_HANDLER": "1",  # Ctrl-C is an interruption, and not an early finish
    "TUNE_DISABLE_STRICT_METRIC_CHECKING": "1",
    "TUNE_WARN_INSUFFICENT_RESOURCE_THRESHOLD_S": "inf",
    "RAY_AIR_NEW_OUTPUT": "0",
}


class StatelessCallback(tune.Callback):
    """A callback that saves nothing, since the snapshot that Tune pickles is never read here."""

    def __getstate__(self) -> dict[str, Any]:
        return {}


class _UnsavedOptunaSearch(OptunaSearch):
    def save(self, checkpoint_path: str) -> None:
        """Save no pickle, which only this release of Ray could read. Sweeps keep their records."""
        raise NotImplementedError


def new_study() -> optuna.Study:
    """Create an Optuna study in memory, which maximises and logs only errors."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    return optuna.create_study(direction="maximize")


def run_trials(
    trainable: Callable[..., None],
    *,
    study: optuna.Study,
    suggest: Callable[[optuna.Trial], dict[str, Any] | None],
    callback: StatelessCallback,
    trials: int,
    max_concurrent: int,
    seed: int,
    scheduler: TrialScheduler | None = None,
    reuse_actors: bool = False,
) -> None:
    """Run `trials` trials to their end.

    `study` holds what is known and what is queued, and `suggest` gives each trial its config.
    """
    search = _UnsavedOptunaSearch(
        space=suggest,
        metric=OBJECTIVE,
        mode="max",
        study_name=study.study_name,
        storage=study._storage,
        seed=seed,
    )
    with (
        tempfile.TemporaryDirectory(prefix="ictal-tune-") as scratch,
        environment(_TUNE_ENVIRONMENT),
        warnings.catch_warnings(action="ignore"),
    ):
        tune_config = tune.TuneConfig(
            search_alg=search,
            scheduler=scheduler,
            num_samples=trials,
            max_concurrent_trials=max_concurrent,
            reuse_actors=reuse_actors,
            trial_dirname_creator=lambda trial: str(trial.trial_id),
        )
        run_config = tune.RunConfig(
            storage_path=scratch,
            verbose=0,
            callbacks=[callback],
            failure_config=tune.FailureConfig(max_failures=_MAX_RESTARTS),
        )
        tune.Tuner(trainable, tune_config=tune_config, run_config=run_config).fit()
