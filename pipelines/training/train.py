"""One run of `ictal train`: from an archive and a recipe to a model folder."""

import json
import logging
from dataclasses import dataclass, field, replace
from functools import partial

from eeg.classes import SEIZURE
from eeg.errors import IctalError
from eeg.fingerprint import fingerprint
from models.folder import Manifest, Model
from models.recipe import Recipe
from models.training.checkpoint import encode_tensors
from models.training.history import Epoch
from pipelines.archive.corpus import Corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.cluster.connect import ray_cluster
from pipelines.common.progress import Progress, no_progress
from pipelines.datasets.builder import DatasetBuilder, DatasetPlan
from pipelines.datasets.cache import Cache
from pipelines.datasets.hard_negatives import false_alarms
from pipelines.datasets.splits import People, Split, split_people
from pipelines.datasets.training_corpus import read_training_corpus
from pipelines.registry.mlflow_registry import Registration, register_model
from pipelines.registry.mlflow_runs import MODEL_ARTIFACT, MlflowRun, tracked
from pipelines.storage.location import Location
from pipelines.storage.output_dir import check_output_dir
from pipelines.storage.output_kinds import MODEL
from pipelines.training.card import write_card
from pipelines.training.finalize import measured
from pipelines.training.ray_train import train_on_ray
from pipelines.training.run_dir import RunDir

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TrainingJob:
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


def train_model(job: TrainingJob, progress: Progress = no_progress) -> Model:
    recipe = job.recipe
    check_output_dir(job.out, MODEL, archive=job.archive)
    _check_init(job)
    corpus = read_training_corpus(
        list_archive(job.archive, job.aliases), recipe.features, job.labelling
    )
    split = split_people(corpus.recordings, recipe.training, job.people)
    builder = DatasetBuilder(corpus.archive)
    alarms = false_alarms(job.hard_negatives, split.training) if job.hard_negatives else {}
    plan = builder.plan(recipe, split, alarms)
    notes = split_warnings(corpus, split)
    _announce(plan, split, notes)
    if alarms:
        log.info("Hard negatives come from %d false alarms.", sum(map(len, alarms.values())))

    start = (job.init.id if job.init else "") + (repr(alarms) if alarms else "")
    start += "".join(map(repr, corpus.archive.aliases))
    training_id = fingerprint(recipe, split.data_id, split.id, start, str(job.workers or ""))
    run_dir = RunDir(job.out, training_id)
    model, run_id = run_dir.claim(job.overwrite), None
    if model:
        log.info("This model is already trained.")
    else:
        with tracked("ictal-train", recipe.name) as run, ray_cluster():
            log_setup(run, recipe, split)
            (training_data,) = builder.prepare([plan], job.cache, run_dir.features, progress)
            training_data = replace(
                training_data, initial_weights=job.init.weights if job.init else None
            )
            end = train_on_ray(
                training_data, run_dir.checkpoints, job.workers, partial(_show_epoch, run)
            )
            manifest = manifest_of(split, training_id, job.init)
            model = Model(recipe, encode_tensors(end.kept), manifest, card="")
            model = measured(model, corpus.archive, split, progress).model
            model = replace(model, card=write_card(model, split, end.history, notes))
            run_dir.publish(model, end.history)
            run_dir.clear()
            run.log_metrics(model.manifest.metrics)
            run.log_files(model.files(), MODEL_ARTIFACT)
        run_id = run.id
    if job.register:
        log.info("Registered as %s.", register_model(model, job.register, run_id))
    return model


def split_warnings(corpus: Corpus, split: Split) -> list[str]:
    if not corpus.people_known:
        return ["this corpus names no people, so one person may be in training and validation"]
    if {*split.people["training"]} & {*split.people["validation"]}:
        return ["validation is later EEG of the same person, so the figures hold for no one else"]
    return []


def manifest_of(split: Split, training_id: str, init: Model | None = None) -> Manifest:
    """A fine-tuned model has also seen the people of the model that it started from."""
    before, people = init.manifest if init else Manifest(), split.people
    return Manifest(
        training_id=training_id,
        initial_model=init.name if init else "",
        training_people=tuple(sorted({*people["training"], *before.training_people})),
        validation_people=tuple(sorted({*people["validation"], *before.validation_people})),
    )


def log_setup(run: MlflowRun, recipe: Recipe, split: Split) -> None:
    ids = {"data_id": split.data_id, "split_id": split.id}
    run.log_parameters(recipe.model_dump(mode="json") | ids)
    run.log_files({"split.json": json.dumps(split.people, indent=2).encode()})


def _check_init(job: TrainingJob) -> None:
    if job.init is None:
        return
    wanted, given = job.recipe, job.init.recipe
    if (wanted.features.shape, wanted.network.name, wanted.classes) == (
        given.features.shape,
        given.network.name,
        given.classes,
    ):
        try:
            replace(job.init, recipe=wanted).detector()
            return
        except RuntimeError:
            pass
    raise IctalError(
        f"the weights of --init {job.init.name} do not fit the features and network of recipe "
        f"{wanted.name}; leave out --recipe to use the model's own"
    )


def _announce(plan: DatasetPlan, split: Split, notes: list[str]) -> None:
    for name, windows in (
        ("training", plan.training.windows),
        ("validation", plan.validation.windows),
    ):
        counts = (len(split.people[name]), len(windows), (windows["label"] == SEIZURE).sum())
        log.info("%s: %d people, %d windows, %d in seizures.", name.capitalize(), *counts)
    for note in notes:
        log.warning("%s", note)


def _show_epoch(run: MlflowRun, epoch: Epoch) -> None:
    auroc = "" if epoch.validation_auroc is None else f", AUROC {epoch.validation_auroc:.3f}"
    log.info(
        "Epoch %d: loss %.3f; validation loss %.3f, accuracy %.3f%s (%.0f s)",
        *(epoch.epoch, epoch.train_loss, epoch.validation_loss, epoch.validation_accuracy),
        *(auroc, epoch.seconds),
    )
    run.log_metrics(epoch.model_dump(exclude={"epoch"}), epoch.epoch)
