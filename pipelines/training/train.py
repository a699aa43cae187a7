"""One run of `ictal train`: from an archive and a recipe to a model folder."""

import json
import logging
from dataclasses import dataclass, field, replace
from functools import partial

from eeg.classes import SEIZURE
from eeg.errors import IctalError
from eeg.fingerprint import fingerprint
from eeg.plurals import counted
from models.folder import Model
from models.recipe import Recipe
from models.recipe_names import earlier_recipe_advice
from models.training.history import Epoch
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import Archive, list_archive
from pipelines.archive.shared_disk import require_shared_disk
from pipelines.cluster.connect import ray_cluster
from pipelines.common.progress import Progress, no_progress
from pipelines.datasets.builder import DatasetBuilder, DatasetPlan
from pipelines.datasets.cache import Cache
from pipelines.datasets.hard_negatives import Alarms, alarms_text, find_false_alarms
from pipelines.datasets.splits import People, Split, split_people, split_warnings
from pipelines.datasets.training_corpus import read_training_corpus
from pipelines.registry.mlflow_registry import Registration, register_model
from pipelines.registry.mlflow_runs import MODEL_ARTIFACT, MlflowRun, tracked
from pipelines.storage.location import Location
from pipelines.storage.output_dir import check_output_dir, open_output_dir
from pipelines.storage.output_kinds import MODEL
from pipelines.training.finalize import evaluate_checkpoint, save_trained_model
from pipelines.training.model_output import ModelOutput
from pipelines.training.ray_train import train_on_ray
from pipelines.training.run_dir import RunDir

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TrainingJob:
    """The settings of one run of `ictal train`."""

    archive: Location
    recipe: Recipe
    out: Location
    labelling: Labelling = field(default_factory=Labelling)
    people: People = field(default_factory=People)
    init: Model | None = None
    hard_negatives: Location | None = None  # results of scoring the archive
    workers: int | None = None
    cache: Cache = "auto"
    overwrite: bool = False
    register: Registration | None = None
    aliases: Location | None = None


@dataclass(frozen=True)
class _TrainingPlan:
    """All that is known from headers and labels, before anything is written."""

    archive: Archive
    split: Split
    builder: DatasetBuilder
    dataset: DatasetPlan
    warnings: list[str]
    training_id: str


def train_model(job: TrainingJob, progress: Progress = no_progress) -> Model:
    """Train the recipe into `job.out`, or resume that, and register the model if asked."""
    check_output_dir(job.out, MODEL, archive=job.archive)
    if job.init is not None and not _weights_fit(job.init, job.recipe):
        raise IctalError(
            f"the weights of --init {job.init.name} do not fit the features and network of recipe "
            f"{job.recipe.name}; leave out --recipe to use the model's own"
        )
    plan = _plan_training(job)

    mlflow_run_id = None
    with open_output_dir(job.out, MODEL) as locked:
        output = ModelOutput(locked, RunDir(locked.lock.marked_folder, plan.training_id))
        advice = earlier_recipe_advice(job.recipe.name)
        model = output.start_or_resume(overwrite=job.overwrite, advice=advice)
        if model is not None:
            log.info("This model is already trained.")
        else:
            with tracked("ictal-train", job.recipe.name) as run, ray_cluster():
                _log_setup(run, job.recipe, plan.split)
                model = _train_and_save(job, plan, output, run=run, progress=progress)
                run.log_metrics(model.manifest.metrics)
                run.log_files(model.files(), MODEL_ARTIFACT)
            mlflow_run_id = run.id
    if job.register:
        registered_name = register_model(model, job.register, mlflow_run_id)
        log.info("Registered as %s.", registered_name)
    return model


def _plan_training(job: TrainingJob) -> _TrainingPlan:
    listing = list_archive(job.archive, job.aliases)
    corpus = read_training_corpus(listing, job.recipe.features, job.labelling)
    split = split_people(corpus.recordings, job.recipe.training, job.people)
    alarms = find_false_alarms(job.hard_negatives, split.training) if job.hard_negatives else {}
    builder = DatasetBuilder(corpus.archive)
    dataset = builder.plan(job.recipe, split, alarms)
    warnings = split_warnings(corpus, split)

    _log_windows(dataset, split)
    for warning in warnings:
        log.warning("%s", warning)
    if alarms:
        log.info("Hard negatives come from %d false alarms.", sum(map(len, alarms.values())))
    return _TrainingPlan(
        archive=corpus.archive,
        split=split,
        builder=builder,
        dataset=dataset,
        warnings=warnings,
        training_id=_training_id(job, corpus.archive, split, alarms),
    )


def _train_and_save(
    job: TrainingJob,
    plan: _TrainingPlan,
    output: ModelOutput,
    *,
    run: MlflowRun,
    progress: Progress,
) -> Model:
    run_dir = output.run_dir
    require_shared_disk(plan.archive, plan.split.training, run_dir.folder)
    (data,) = plan.builder.prepare([plan.dataset], job.cache, run_dir.features, progress)
    if job.init is not None:
        data = replace(data, initial_weights=job.init.weights)
    checkpoint = train_on_ray(
        data, run_dir.checkpoints, workers=job.workers, on_epoch=partial(_log_epoch, run)
    )
    trained = evaluate_checkpoint(
        checkpoint,
        recipe=job.recipe,
        archive=plan.archive,
        split=plan.split,
        training_id=plan.training_id,
        init=job.init,
        progress=progress,
    )
    output.remove_earlier_model()
    model = save_trained_model(trained, run_dir, command="train", warnings=plan.warnings)
    run_dir.remove_unfinished()
    return model


def _training_id(job: TrainingJob, archive: Archive, split: Split, alarms: Alarms) -> str:
    """Fingerprint all that decides the weights. It is stored, so its text must not change."""
    other_inputs = job.init.id if job.init else ""
    if alarms:
        other_inputs += alarms_text(alarms)
    other_inputs += "".join(map(repr, archive.aliases))
    workers = str(job.workers) if job.workers else ""
    return fingerprint(job.recipe, split.data_id, split.id, other_inputs, workers)


def _weights_fit(init: Model, recipe: Recipe) -> bool:
    if (
        recipe.features.shape != init.recipe.features.shape
        or recipe.network.name != init.recipe.network.name
        or recipe.classes != init.recipe.classes
    ):
        return False
    try:
        replace(init, recipe=recipe).detector()
    except RuntimeError:
        return False
    return True


def _log_setup(run: MlflowRun, recipe: Recipe, split: Split) -> None:
    ids = {"data_id": split.data_id, "split_id": split.id}
    run.log_parameters(recipe.model_dump(mode="json") | ids)
    run.log_files({"split.json": json.dumps(split.people, indent=2).encode()})


def _log_windows(dataset: DatasetPlan, split: Split) -> None:
    for part, planned in (("training", dataset.training), ("validation", dataset.validation)):
        log.info(
            "%s: %s, %s, %d in seizures.",
            part.capitalize(),
            counted(len(split.people[part]), "person", "people"),
            counted(len(planned.windows), "window"),
            (planned.windows["label"] == SEIZURE).sum(),
        )


def _log_epoch(run: MlflowRun, epoch: Epoch) -> None:
    auroc = "" if epoch.validation_auroc is None else f", AUROC {epoch.validation_auroc:.3f}"
    log.info(
        "Epoch %d: loss %.3f; validation loss %.3f, accuracy %.3f%s (%.0f s)",
        epoch.epoch,
        epoch.train_loss,
        epoch.validation_loss,
        epoch.validation_accuracy,
        auroc,
        epoch.seconds,
    )
    run.log_metrics(epoch.model_dump(exclude={"epoch"}), epoch.epoch)
