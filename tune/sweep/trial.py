"""One trial: train its recipe on Ray Train, and measure it on validation people."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Literal

import numpy as np
import ray
from ray import tune

from eeg.errors import IctalError
from eeg.metrics.objective import Objective
from eeg.metrics.recording import EvaluatedRecording
from eeg.metrics.seconds import Seconds
from eeg.metrics.threshold_sweep import ThresholdSweep
from models.recipe import Recipe
from models.training.history import Epoch
from pipelines.archive.listing import Archive
from pipelines.datasets.splits import Split
from pipelines.results.names import trial_folder
from pipelines.storage.location import Location
from pipelines.training.finalize import evaluate_checkpoint, save_trained_model
from pipelines.training.ray_train import train_on_ray
from pipelines.training.run_dir import RunDir
from tune.sweep.space import Space
from tune.tuner import OBJECTIVE

# What ASHA compares: epochs so far, and the validation windows' AUROC.
SCHEDULER_TIME, SCHEDULER_METRIC = "epochs", "promise"

_THRESHOLDS = 200

Goal = Literal["auroc", "f1", "sensitivity"]


@dataclass(frozen=True)
class TrialContext:
    """What all trials have in common."""

    space: Space
    archive: Archive
    splits: Sequence[Split]
    notes: Sequence[str]
    goal: Goal
    events: Objective
    out: Location
    workers: int
    cpus: int  # of each worker
    lessons: Any  # the LessonActor


def run_trial(config: dict[str, Any], context: TrialContext) -> None:
    """Until its last result a trial has no merit, so Optuna steers away from those ASHA stops."""
    try:
        result = _train(
            context.space.recipe(config), trial_folder(context.out, config["trial"]), context
        )
    except IctalError as error:
        result = {OBJECTIVE: -2.0, "error": str(error)}
    tune.report(result)


def _train(recipe: Recipe, folder: Location, context: TrialContext) -> dict[str, Any]:
    if isinstance(prepared := ray.get(context.lessons.lessons.remote(recipe)), IctalError):
        raise prepared
    (lessons, computed), epochs, rounds = prepared, count(1), []

    def report(epoch: Epoch) -> None:
        promise = epoch.validation_auroc or epoch.validation_accuracy
        figures = epoch.model_dump(exclude={"epoch"})
        tune.report(
            {
                OBJECTIVE: -2.0,
                SCHEDULER_TIME: next(epochs),
                SCHEDULER_METRIC: promise,
                "epoch": figures,
            }
        )

    for training_data, split in zip(lessons, context.splits, strict=True):
        run_dir = RunDir.for_split(folder, recipe, split)
        end = train_on_ray(
            training_data,
            run_dir.checkpoints,
            workers=context.workers,
            on_epoch=report,
            max_cpus=context.cpus,
        )
        trained = evaluate_checkpoint(
            end,
            recipe=recipe,
            archive=context.archive,
            split=replace(split, test=()),
            training_id=run_dir.training_id,
        )
        rounds.append(trained)

    first = rounds[0]
    cases = [case for found in rounds for case in found.validation.recordings]
    if not any(case.probabilities and case.reference for case in cases):
        raise IctalError("it could score no validation recording that has a seizure")
    point = context.events.best(ThresholdSweep(cases), recipe.postprocessing, _THRESHOLDS)
    figures = {
        "auroc": _auroc([found.validation.recordings for found in rounds]),
        "f1": point.f1,
        "sensitivity": point.sensitivity,
        "false_alarms_per_day": point.false_alarms_per_day,
        "parameters": sum(tensor.numel() for tensor in first.model.detector().parameters()),
        "windows_computed": computed,
    }
    if math.isnan(figures["auroc"]):
        raise IctalError("validation has no background; add recordings, or choose other people")
    if context.goal != "auroc":
        first = first.with_sweep_threshold(point.threshold)
    save_trained_model(first, run_dir, command="sweep", warnings=context.notes)
    return {
        OBJECTIVE: figures["auroc"] if context.goal == "auroc" else point.objective,
        "figures": figures,
    }


def _auroc(folds: Sequence[Sequence[EvaluatedRecording]]) -> float:
    """The mean over the folds that have both classes."""
    seconds = [part for part in map(Seconds.of, folds) if part.has_both_classes]
    return float(np.mean([part.areas()["auroc"] for part in seconds] or [math.nan]))
