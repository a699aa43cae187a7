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
from eeg.metrics.case import Case
from eeg.metrics.objective import Objective
from eeg.metrics.scan import Scanner
from eeg.metrics.seconds import Seconds
from models.folder import Model
from models.recipe import Recipe, fingerprint
from models.training.checkpoint import encode_tensors
from models.training.history import Epoch
from pipelines.archive.listing import Archive
from pipelines.progress import unwatched
from pipelines.results.names import trial_folder
from pipelines.storage.location import Location
from pipelines.training.card import write_card
from pipelines.training.measurement import measured, with_threshold
from pipelines.training.run import manifest_of
from pipelines.training.split import Split
from pipelines.training.workers import train_on_ray
from pipelines.training.workspace import Workspace
from tune.sweep.space import Space
from tune.tuner import OBJECTIVE

# What ASHA compares: epochs so far, and the validation windows' AUROC.
PROGRESS, PROMISE = "epochs", "promise"

_THRESHOLDS = 200

Goal = Literal["auroc", "f1", "sensitivity"]


@dataclass(frozen=True)
class Bench:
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


def run_trial(config: dict[str, Any], bench: Bench) -> None:
    """Until its last result a trial has no merit, so Optuna steers away from those ASHA stops."""
    try:
        result = _train(bench.space.recipe(config), trial_folder(bench.out, config["trial"]), bench)
    except IctalError as error:
        result = {OBJECTIVE: -2.0, "error": str(error)}
    tune.report(result)


def _train(recipe: Recipe, folder: Location, bench: Bench) -> dict[str, Any]:
    if isinstance(prepared := ray.get(bench.lessons.lessons.remote(recipe)), IctalError):
        raise prepared
    (lessons, computed), epochs, rounds = prepared, count(1), []

    def report(epoch: Epoch) -> None:
        promise = epoch.validation_auroc or epoch.validation_accuracy
        figures = epoch.model_dump(exclude={"epoch"})
        tune.report({OBJECTIVE: -2.0, PROGRESS: next(epochs), PROMISE: promise, "epoch": figures})

    for lesson, split in zip(lessons, bench.splits, strict=True):
        workspace = Workspace(folder, fingerprint(recipe, split.data_id, split.id))
        end = train_on_ray(lesson, workspace.checkpoints, bench.workers, report, bench.cpus)
        manifest = manifest_of(split, workspace.training_id)
        model = Model(recipe, encode_tensors(end.kept), manifest, card="")
        rounds.append((measured(model, bench.archive, replace(split, test=()), unwatched), end))

    (first, end), cases = rounds[0], [case for found, _ in rounds for case in found.validation]
    if not any(case.traces and case.reference for case in cases):
        raise IctalError("it could score no validation recording that has a seizure")
    point = bench.events.best(Scanner(cases), recipe.postprocessing, _THRESHOLDS)
    figures = {
        "auroc": _auroc([found.validation for found, _ in rounds]),
        "f1": point.f1,
        "sensitivity": point.sensitivity,
        "false_alarms_per_day": point.false_alarms_per_day,
        "parameters": sum(tensor.numel() for tensor in first.model.detector().parameters()),
        "windows_computed": computed,
    }
    if math.isnan(figures["auroc"]):
        raise IctalError("validation has no background; add recordings, or choose other people")
    model = first.model if bench.goal == "auroc" else with_threshold(first.model, point.threshold)
    card = write_card(model, replace(bench.splits[0], test=()), end.history, bench.notes)
    workspace.publish(replace(model, card=card), end.history)
    return {
        OBJECTIVE: figures["auroc"] if bench.goal == "auroc" else point.merit,
        "figures": figures,
    }


def _auroc(folds: Sequence[Sequence[Case]]) -> float:
    """The mean over the folds that have both classes."""
    seconds = [part for part in map(Seconds.of, folds) if part.has_both_classes]
    return float(np.mean([part.areas()["auroc"] for part in seconds] or [math.nan]))
