"""One run of `ictal sweep`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import ray
from ray import tune
from ray.tune.schedulers import ASHAScheduler

from eeg.errors import IctalError
from eeg.fingerprint import fingerprint
from eeg.metrics.counts import FalseAlarmsIn
from eeg.metrics.objective import Objective
from eeg.plurals import counted
from models.folder import HISTORY
from models.recipe_names import earlier_space_advice
from pipelines.archive.corpus import Corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.archive.shared_disk import require_shared_disk
from pipelines.cluster.connect import ray_cluster
from pipelines.cluster.nodes import on_driver_node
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
from pipelines.storage.output_dir import OutputDir, open_output_dir
from pipelines.storage.output_kinds import SWEEP
from pipelines.storage.run_manifest import write_run_manifest
from pipelines.training.run_dir import UNFINISHED
from tune.sweep.callback import EXPERIMENT, SweepCallback
from tune.sweep.feature_cache import FeatureCacheActor
from tune.sweep.records import TrialRecord, format_leaderboard, rank_records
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
    """The arguments of `ictal sweep`."""

    archive: Location
    space: Space
    out: Location
    trials: int | None = None
    goal: Goal = "auroc"
    max_false_alarms: float | None = None
    false_alarms_in: FalseAlarmsIn = "everyone"
    folds: int = 1
    labelling: Labelling = field(default_factory=Labelling)
    people: People = field(default_factory=People)
    workers: int = 1
    cache: Cache = "auto"
    overwrite: bool = False
    aliases: Location | None = None


def sweep_recipes(job: SweepJob) -> list[TrialRecord]:
    """Run or resume a sweep, and return the trials that have ended, the best first."""
    with open_output_dir(job.out, SWEEP, archive=job.archive) as output:
        listing = list_archive(job.archive, job.aliases)
        corpus = read_training_corpus(listing, None, job.labelling)
        splits = _make_splits(job, corpus)
        if job.false_alarms_in == "seizure-free":
            _check_seizure_free_people(splits)
        plan = _start_or_resume(job, output, corpus, splits)
        job = replace(job, out=output.lock.marked_folder)
        with tracked(EXPERIMENT, job.space.name, resume=plan.get("mlflow_run")) as parent:
            write_run_manifest(job.out / SWEEP_PLAN, plan | {"mlflow_run": parent.id})
            parent.log_parameters({"space": job.space.name, "goal": job.goal, "folds": job.folds})
            callback = SweepCallback(job.space, job.out, parent)
            try:
                _run_remaining_trials(job, corpus, splits, callback)
            finally:  # an interrupted sweep still has a leaderboard and a best model
                callback.end_open_runs()
                records = rank_records(callback.ended)
                _publish(output, records, parent)
            (job.out / UNFINISHED).remove_folder()
            _check_any_finished(records)
    return records


def _make_splits(job: SweepJob, corpus: Corpus) -> list[Split]:
    """Make a split for each fold, the same for every trial. Test people are in none."""
    first_branch = next(iter(job.space.branches.values()))
    settings = first_branch.recipe.training
    split = split_people(corpus.recordings, settings, job.people)
    if job.folds == 1:
        return [replace(split, test=())]
    recordings = (*split.training, *split.validation)
    everyone = set(people_in(recordings))
    return [
        Split(
            training=of_people(recordings, everyone - validation_people),
            validation=of_people(recordings, validation_people),
        )
        for validation_people in deal_people(recordings, job.folds, settings.seed)
    ]


def _check_seizure_free_people(splits: list[Split]) -> None:
    validation = [item for split in splits for item in split.validation]
    patients = people_in(item for item in validation if item.seizures)
    if patients == people_in(validation):
        raise IctalError(
            "every validation person has a seizure; name some who have none with "
            "--validation-people, or leave out --false-alarms-in seizure-free"
        )


def _start_or_resume(
    job: SweepJob, output: OutputDir, corpus: Corpus, splits: list[Split]
) -> dict[str, Any]:
    """Return the content of sweep.json."""
    parts = [job.space.id, f"{job.goal} {job.max_false_alarms} {job.workers}"]
    if job.false_alarms_in != "everyone":  # so that the ids of earlier sweeps stay the same
        parts.append(job.false_alarms_in)
    parts += [f"{split.id}{split.data_id}" for split in splits]
    parts += [repr(alias) for alias in corpus.archive.aliases]
    details = {
        "space": job.space.name,
        "objective": job.goal,
        "splits": [split.people for split in splits],
    }
    advice = earlier_space_advice(branch.recipe.name for branch in job.space.branches.values())
    return output.start_or_resume(
        SWEEP_PLAN, fingerprint(*parts), details, overwrite=job.overwrite, advice=advice
    )


def _trial_count(job: SweepJob) -> int:
    if not job.space.is_grid:
        return job.trials or _DEFAULT_TRIALS
    grid_size = len(list(job.space.first_points()))
    return min(job.trials or grid_size, grid_size)


def _run_remaining_trials(
    job: SweepJob, corpus: Corpus, splits: list[Split], callback: SweepCallback
) -> None:
    total = max(_trial_count(job), len(callback.records))
    remaining = total - len(callback.ended)
    ended = counted(len(callback.ended), "has", "have")
    log.info("%s to run; %s ended.", counted(remaining, "trial"), ended)
    if not remaining:
        return
    with ray_cluster(), _feature_cache_actor(job, corpus, splits) as feature_cache:
        require_shared_disk(corpus.archive, corpus.recordings, job.out)
        resources = Resources.of_cluster()
        worker_slots = resources.gpus or min(int(resources.cpus), _MOST_CPU_TRIALS * job.workers)
        max_concurrent = max(1, min(remaining, worker_slots // job.workers))
        context = TrialContext(
            space=job.space,
            archive=corpus.archive,
            splits=splits,
            warnings=split_warnings(corpus, splits[0]),
            goal=job.goal,
            event_objective=Objective(job.max_false_alarms, job.false_alarms_in),
            out=job.out,
            workers=job.workers,
            worker_cpus=max(1, int(resources.cpus) // (max_concurrent * job.workers)),
            feature_cache=feature_cache,
        )
        trainable = tune.with_parameters(run_trial, context=context)
        run_trials(
            tune.with_resources(trainable, _TRIAL_RESOURCES),
            study=callback.restore_study(),
            suggest=callback.suggest,
            callback=callback,
            trials=remaining,
            max_concurrent=max_concurrent,
            seed=len(callback.records),  # a resumed sweep must not draw its first trials again
            scheduler=None if job.space.is_grid else _asha_scheduler(job.space),
        )
    if callback.lost_errors:
        trials = counted(len(callback.lost_errors), "trial was", "trials were")
        raise IctalError(
            f"{trials} lost again and again, and the same command "
            f"resumes the sweep; the first: {callback.lost_errors[0].strip()}"
        )


@contextmanager
def _feature_cache_actor(job: SweepJob, corpus: Corpus, splits: list[Split]) -> Iterator[Any]:
    actor_class = ray.remote(FeatureCacheActor).options(
        num_cpus=0, scheduling_strategy=on_driver_node(), max_restarts=-1
    )
    actor: Any = actor_class.remote(corpus.archive, splits, job.cache, job.out / UNFINISHED)
    try:
        yield actor
    finally:
        ray.kill(actor)


def _asha_scheduler(space: Space) -> ASHAScheduler:
    """Stop the weaker half of the trials at a quarter of the epochs, and at each doubling."""
    epochs = min(branch.recipe.training.epochs for branch in space.branches.values())
    return ASHAScheduler(
        time_attr=SCHEDULER_TIME,
        metric=SCHEDULER_METRIC,
        mode="max",
        max_t=10**6,  # never reached: a recipe ends its own training
        grace_period=max(1, epochs // 4),
        reduction_factor=2,
    )


def _publish(output: OutputDir, records: list[TrialRecord], parent: MlflowRun) -> None:
    """Write the leaderboard, and copy the winner's model to `best`."""
    if not records:
        return
    output.lock.check()
    leaderboard = format_leaderboard(records)
    (output.folder / LEADERBOARD).write(leaderboard)
    parent.log_files({LEADERBOARD: leaderboard})
    winner = records[0]
    if winner.objective is None:
        return
    source = trial_folder(output.folder, winner.trial)
    model = load_model(source.url)
    history = (source / HISTORY).read() or b""
    (output.folder / BEST / HISTORY).write(history)
    save_model(model, output.folder / BEST)
    parent.log_metrics({OBJECTIVE: winner.objective, **winner.metrics})
    parent.log_files(model.files(), MODEL_ARTIFACT)


def _check_any_finished(records: list[TrialRecord]) -> None:
    if any(record.objective is not None for record in records):
        return
    errors = [record.error for record in records if record.error]
    cause = f"; the first: {errors[0]}" if errors else ""
    raise IctalError(f"no trial finished{cause}")
