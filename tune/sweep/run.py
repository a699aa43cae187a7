"""One run of `ictal sweep`."""

import logging
from dataclasses import dataclass, field, replace
from typing import Any

import ray
from ray import tune
from ray.tune.schedulers import ASHAScheduler

from eeg.errors import IctalError
from eeg.fingerprint import fingerprint
from eeg.metrics.objective import Objective
from models.folder import HISTORY
from pipelines.archive.corpus import Corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.cluster.connect import ray_cluster
from pipelines.cluster.resources import Resources
from pipelines.datasets.cache import Cache
from pipelines.datasets.splits import (
    People,
    Split,
    deal_people,
    of_people,
    people_in,
    split_people,
    split_warnings,
)
from pipelines.datasets.training_corpus import read_training_corpus
from pipelines.registry.mlflow_runs import MODEL_ARTIFACT, MlflowRun, tracked
from pipelines.registry.model_store import load_model, save_model
from pipelines.results.names import LEADERBOARD, SWEEP_PLAN, trial_folder
from pipelines.storage.location import Location
from pipelines.storage.output_dir import check_output_dir, open_output_dir
from pipelines.storage.output_kinds import SWEEP
from pipelines.storage.run_manifest import write_run_manifest
from tune.sweep.callback import EXPERIMENT, SweepCallback
from tune.sweep.feature_cache import FeatureCacheActor
from tune.sweep.records import TrialRecord, leaderboard, ranked
from tune.sweep.space import Space
from tune.sweep.trial import SCHEDULER_METRIC, SCHEDULER_TIME, Goal, TrialContext, run_trial
from tune.tuner import OBJECTIVE, run_trials

log = logging.getLogger(__name__)

BEST = "best"

_DEFAULT_TRIALS = 20
_MOST_CPU_TRIALS = 8  # at once; more would leave Optuna and ASHA little to learn from
# A trial itself only waits for its workers. If it held part of a core, they would lack that core.
_TRIAL_RESOURCES = {"cpu": 0.0, "memory": 2**20}


@dataclass(frozen=True)
class SweepJob:
    archive: Location
    space: Space
    out: Location
    trials: int | None = None
    goal: Goal = "auroc"
    max_false_alarms: float | None = None
    folds: int = 1
    labelling: Labelling = field(default_factory=Labelling)
    people: People = field(default_factory=People)
    workers: int = 1
    cache: Cache = "auto"
    overwrite: bool = False
    aliases: Location | None = None


def sweep_recipes(job: SweepJob) -> list[TrialRecord]:
    """The trials that have ended, the best first."""
    check_output_dir(job.out, SWEEP, archive=job.archive)
    corpus = read_training_corpus(list_archive(job.archive, job.aliases), None, job.labelling)
    splits = _splits(job, corpus)
    ids = [f"{split.id}{split.data_id}" for split in splits]
    ids += map(repr, corpus.archive.aliases)
    identity = fingerprint(job.space.id, f"{job.goal} {job.max_false_alarms} {job.workers}", *ids)
    details = {"space": job.space.name, "objective": job.goal, "splits": [s.people for s in splits]}
    with open_output_dir(job.out, SWEEP) as output:
        plan = output.start_or_resume(SWEEP_PLAN, identity, details, overwrite=job.overwrite)

    with tracked(EXPERIMENT, job.space.name, plan.get("mlflow_run")) as parent:
        write_run_manifest(job.out / SWEEP_PLAN, plan | {"mlflow_run": parent.id})
        parent.log_parameters({"space": job.space.name, "goal": job.goal, "folds": job.folds})
        callback, wanted = SweepCallback(job.space, job.out, parent), _trial_count(job)
        due = max(wanted, len(callback.records)) - len(callback.ended)
        log.info("%d trials to run; %d have ended.", due, len(callback.ended))
        try:
            if due:
                with ray_cluster():
                    _search(job, corpus, splits, callback, due)
        finally:
            callback.interrupt()
            records = ranked(callback.ended)
            _publish(job.out, records, parent)
        (job.out / "unfinished").remove_folder()
        if not records or records[0].objective is None:
            cause = next((f"; the first: {r.error}" for r in records if r.error), "")
            raise IctalError(f"no trial finished{cause}")
    return records


def _splits(job: SweepJob, corpus: Corpus) -> list[Split]:
    """Every trial gets the same people. Test people are in no split."""
    settings = next(iter(job.space.branches.values())).recipe.training
    split = replace(split_people(corpus.recordings, settings, job.people), test=())
    if job.folds == 1:
        return [split]
    items = (*split.training, *split.validation)
    return [
        Split(of_people(items, {*people_in(items)} - people), of_people(items, people))
        for people in deal_people(items, job.folds, settings.seed)
    ]


def _trial_count(job: SweepJob) -> int:
    if not job.space.is_grid:
        return job.trials or _DEFAULT_TRIALS
    size = len(list(job.space.first_points()))
    return min(job.trials or size, size)


def _search(
    job: SweepJob, corpus: Corpus, splits: list[Split], callback: SweepCallback, due: int
) -> None:
    resources = Resources.of_cluster()
    room = resources.gpus or min(int(resources.cpus), _MOST_CPU_TRIALS * job.workers)
    at_once = max(1, min(due, room // job.workers))
    actor = ray.remote(FeatureCacheActor).options(num_cpus=0)
    lessons: Any = actor.remote(corpus.archive, splits, job.cache, job.out / "unfinished")
    context = TrialContext(
        *(job.space, corpus.archive, splits, split_warnings(corpus, splits[0])),
        *(job.goal, Objective(job.max_false_alarms), job.out, job.workers),
        cpus=max(1, int(resources.cpus) // (at_once * job.workers)),
        lessons=lessons,
    )
    trainable = tune.with_resources(
        tune.with_parameters(run_trial, context=context), _TRIAL_RESOURCES
    )
    try:
        run_trials(
            *(trainable, callback.study(), callback.draw, callback),
            trials=due,
            at_once=at_once,
            seed=len(callback.records),  # a resumed sweep must not draw its first trials again
            scheduler=None if job.space.is_grid else _asha(job.space),
        )
    finally:
        ray.kill(lessons)


def _asha(space: Space) -> ASHAScheduler:
    """Halves the field at a quarter of the epochs and at each doubling. Recipes end themselves."""
    epochs = min(branch.recipe.training.epochs for branch in space.branches.values())
    first = max(1, epochs // 4)
    return ASHAScheduler(
        SCHEDULER_TIME, SCHEDULER_METRIC, "max", 10**6, grace_period=first, reduction_factor=2
    )


def _publish(out: Location, records: list[TrialRecord], parent: MlflowRun) -> None:
    if not records:
        return
    table = leaderboard(records)
    (out / LEADERBOARD).write(table)
    parent.log_files({LEADERBOARD: table})
    if records[0].objective is not None:
        winner = trial_folder(out, records[0].trial)
        model = load_model(winner.url)
        (out / BEST / HISTORY).write((winner / HISTORY).read() or b"")
        save_model(model, out / BEST)
        parent.log_metrics({OBJECTIVE: records[0].objective, **records[0].figures})
        parent.log_files(model.files(), MODEL_ARTIFACT)
