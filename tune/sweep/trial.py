"""One trial: train its recipe on Ray Train, and measure it on validation people."""

import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, Literal

import numpy as np
import ray
from ray import tune

from eeg.errors import IctalError
from eeg.metrics.objective import WORST_OBJECTIVE, Objective
from eeg.metrics.recording import has_scored_seizure
from eeg.metrics.threshold_sweep import ThresholdSweep
from models.recipe import Recipe
from models.training.history import Epoch
from pipelines.archive.listing import Archive
from pipelines.datasets.builder import TrainingData
from pipelines.datasets.splits import Split
from pipelines.results.names import trial_folder
from pipelines.storage.location import Location
from pipelines.training.finalize import TrainedModel, evaluate_checkpoint, save_trained_model
from pipelines.training.held_out import auroc_per_second
from pipelines.training.ray_train import train_on_ray
from pipelines.training.run_dir import RunDir
from tune.sweep.lost_trials import last_line, was_lost
from tune.sweep.space import Space
from tune.tuner import OBJECTIVE

# What ASHA compares: epochs so far, and the validation windows' AUROC (or else accuracy).
SCHEDULER_TIME = "epochs"
SCHEDULER_METRIC = "validation_score"

_THRESHOLDS = 200

Goal = Literal["auroc", "f1", "sensitivity"]


@dataclass(frozen=True)
class TrialContext:
    """What all trials have in common."""

    space: Space
    archive: Archive
    splits: Sequence[Split]  # one for each fold
    warnings: Sequence[str]  # for the model cards
    goal: Goal
    event_objective: Objective
    out: Location
    workers: int
    worker_cpus: int
    feature_cache: Any  # the handle of the FeatureCacheActor


def run_trial(config: dict[str, Any], context: TrialContext) -> None:
    """Report each epoch to Tune, and last of all the trial's metrics or its error.

    Only an error that is the cluster's fault is raised, which makes Tune start the trial again.
    """
    folder = trial_folder(context.out, config["trial"])
    folder.require_marker()
    try:
        result = _train_and_evaluate(context.space.recipe(config), folder, context)
    except Exception as error:
        details = traceback.format_exc()
        if was_lost(details) or isinstance(error, ray.exceptions.RayActorError):
            raise
        message = str(error) if isinstance(error, IctalError) else last_line(details)
        result = {OBJECTIVE: WORST_OBJECTIVE, "error": message}
    tune.report(result)


def _train_and_evaluate(recipe: Recipe, folder: Location, context: TrialContext) -> dict[str, Any]:
    """Measure the trial on all its folds, and save the first fold's model."""
    prepared = ray.get(context.feature_cache.prepare.remote(recipe))
    if isinstance(prepared, IctalError):
        raise prepared
    datasets, windows_computed = prepared
    folds = _train_folds(recipe, datasets, folder, context)

    recordings = [recording for fold in folds for recording in fold.validation.recordings]
    if not has_scored_seizure(recordings):
        raise IctalError("it could score no validation recording that has a seizure")
    auroc = _mean_auroc(folds)
    sweep = ThresholdSweep(recordings)
    point = context.event_objective.best(sweep, recipe.postprocessing, _THRESHOLDS)

    trained = folds[0]
    objective = auroc
    if context.goal != "auroc":
        trained = trained.with_sweep_threshold(point.threshold)
        objective = point.objective
    run_dir = RunDir.for_split(folder, recipe, context.splits[0])
    model = save_trained_model(trained, run_dir, command="sweep", warnings=context.warnings)
    metrics = {
        "auroc": auroc,
        "f1": point.f1,
        "sensitivity": point.sensitivity,
        "false_alarms_per_day": point.false_alarms_per_day,
        "parameters": sum(tensor.numel() for tensor in model.detector().parameters()),
        "windows_computed": windows_computed,
    }
    return {OBJECTIVE: objective, "metrics": metrics}


def _train_folds(
    recipe: Recipe, datasets: Sequence[TrainingData], folder: Location, context: TrialContext
) -> list[TrainedModel]:
    epochs_so_far = count(1)  # of all folds together

    def report(epoch: Epoch) -> None:
        auroc = epoch.validation_auroc
        # The worst objective until the end, so that Optuna steers away from what ASHA stops.
        result = {
            OBJECTIVE: WORST_OBJECTIVE,
            SCHEDULER_TIME: next(epochs_so_far),
            SCHEDULER_METRIC: epoch.validation_accuracy if auroc is None else auroc,
            "epoch": epoch.model_dump(exclude={"epoch"}),
        }
        tune.report(result)

    folds = []
    for training_data, split in zip(datasets, context.splits, strict=True):
        run_dir = RunDir.for_split(folder, recipe, split)
        checkpoint = train_on_ray(
            training_data,
            run_dir.checkpoints,
            workers=context.workers,
            on_epoch=report,
            max_cpus=context.worker_cpus,
        )
        trained = evaluate_checkpoint(
            checkpoint,
            recipe=recipe,
            archive=context.archive,
            split=split,
            training_id=run_dir.training_id,
        )
        folds.append(trained)
    return folds


def _mean_auroc(folds: Sequence[TrainedModel]) -> float:
    """Average the AUROC per second over the folds whose validation has both classes."""
    aurocs = [auroc_per_second(fold.validation.recordings) for fold in folds]
    defined = [auroc for auroc in aurocs if auroc is not None]
    if not defined:
        raise IctalError("validation has no background; add recordings, or choose other people")
    return float(np.mean(defined))
