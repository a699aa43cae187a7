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

OBJECTIVE = "objective"  # every result of a trial holds it, and more is better

_QUIET = {
    "TUNE_DISABLE_AUTO_CALLBACK_LOGGERS": "1",
    "TUNE_DISABLE_SIGINT_HANDLER": "1",  # Ctrl-C is an interruption, and not an early finish
    "TUNE_DISABLE_STRICT_METRIC_CHECKING": "1",
    "TUNE_WARN_INSUFFICENT_RESOURCE_THRESHOLD_S": "inf",
    "RAY_AIR_NEW_OUTPUT": "0",
}


class StatelessCallback(tune.Callback):
    """Tune pickles callbacks into a snapshot that is never read here, so they save nothing."""

    def __getstate__(self) -> dict[str, Any]:
        return {}


class _Search(OptunaSearch):
    def save(self, checkpoint_path: str) -> None:
        """Tune's snapshots are pickles of one release of Ray. Searches resume from their own."""
        raise NotImplementedError


def new_study() -> optuna.Study:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    return optuna.create_study(direction="maximize")


def run_trials(
    trainable: Callable[..., None],
    study: optuna.Study,
    draw: Callable[[optuna.Trial], dict[str, Any] | None],
    callback: StatelessCallback,
    *,
    trials: int,
    at_once: int,
    seed: int,
    scheduler: TrialScheduler | None = None,
    reuse_actors: bool = False,
) -> None:
    """`study` holds what is known and what is queued; `draw` gives each trial its config."""
    search = _Search(
        draw, OBJECTIVE, "max", study_name=study.study_name, storage=study._storage, seed=seed
    )
    with (
        tempfile.TemporaryDirectory(prefix="ictal-tune-") as scratch,
        environment(_QUIET),
        warnings.catch_warnings(action="ignore"),
    ):
        settings = tune.TuneConfig(
            search_alg=search,
            scheduler=scheduler,
            num_samples=trials,
            max_concurrent_trials=at_once,
            reuse_actors=reuse_actors,
            trial_dirname_creator=lambda trial: str(trial.trial_id),
        )
        run = tune.RunConfig(storage_path=scratch, verbose=0, callbacks=[callback])
        tune.Tuner(trainable, tune_config=settings, run_config=run).fit()
