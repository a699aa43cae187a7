"""One run of `ictal crossval`: its folder ends as the results of all folds' tests, evaluated."""

import logging
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from eeg.errors import IctalError
from eeg.fingerprint import fingerprint
from models.recipe import Recipe
from pipelines.archive.corpus import Corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.cluster.connect import ray_cluster
from pipelines.common.progress import Progress, no_progress
from pipelines.common.text import some_of
from pipelines.crossval.fold import FoldWork
from pipelines.crossval.parallel import run_folds
from pipelines.crossval.predictions import by_recording
from pipelines.crossval.protocols import PROTOCOLS, Fold, make_folds
from pipelines.crossval.results import Outcome, publish
from pipelines.datasets.builder import DatasetBuilder, DatasetPlan
from pipelines.datasets.cache import Cache
from pipelines.datasets.splits import People, check_names, of_people, people_in
from pipelines.datasets.training_corpus import read_training_corpus
from pipelines.evaluation.comparison import Reference
from pipelines.evaluation.metrics_file import Evaluation
from pipelines.evaluation.run import METRICS, evaluate_results
from pipelines.registry.mlflow_runs import tracked
from pipelines.storage.location import Location
from pipelines.storage.output_dir import check_output_dir, open_output_dir
from pipelines.storage.output_kinds import CROSSVAL

log = logging.getLogger(__name__)

_PLAN = "crossval.json"


@dataclass(frozen=True)
class CrossvalJob:
    archive: Location
    recipe: Recipe
    out: Location
    protocol: str = "people"
    folds: int = 5
    labelling: Labelling = field(default_factory=Labelling)
    people: tuple[str, ...] = ()
    cache: Cache = "auto"
    overwrite: bool = False
    aliases: Location | None = None


def cross_validate(job: CrossvalJob, progress: Progress = no_progress) -> Evaluation:
    clock = time.monotonic()
    check_output_dir(job.out, CROSSVAL, archive=job.archive)
    corpus = _read(job)
    builder = DatasetBuilder(corpus.archive)
    planned = _plan(job, corpus, builder)
    folds = [fold for fold, _ in planned]
    notes = _notes(job, corpus, folds)
    splits = (f"{fold.split.id}{fold.split.data_id}" for fold in folds)
    identity = fingerprint(job.recipe, job.protocol, *splits, *map(repr, corpus.archive.aliases))
    layout = {"protocol": job.protocol, "folds": {fold.name: fold.split.people for fold in folds}}
    with open_output_dir(job.out, CROSSVAL) as output:
        output.start_or_resume(_PLAN, identity, layout, overwrite=job.overwrite)

    works = [
        FoldWork(corpus.archive, job.recipe, fold.split, job.out / "folds" / fold.name, notes)
        for fold in folds
    ]
    due = [at for at, work in enumerate(works) if not work.is_done]
    log.info("%s: %d folds, %d of them done.", job.protocol, len(works), len(works) - len(due))
    with tracked("ictal-crossval", f"{job.recipe.name} {job.protocol}") as run:
        run.log_parameters(job.recipe.model_dump(mode="json") | {"protocol": job.protocol})
        if due:
            with ray_cluster():
                plans, scratch = [planned[at][1] for at in due], job.out / "unfinished"
                lessons = builder.prepare(plans, job.cache, scratch, progress)
                run_folds([works[at] for at in due], lessons, progress)
        predictions = by_recording(
            prediction for work in works for prediction in work.read_predictions()
        )
        outcome = Outcome(job.recipe, identity, job.protocol, len(folds), notes, predictions)
        publish(job.out, outcome, corpus, time.monotonic() - clock)
        evaluation = evaluate_results(job.out, Reference(job.archive, job.labelling), corpus)
        run.log_metrics(evaluation.overall)
        run.log_files({name: (job.out / name).read() or b"" for name in (_PLAN, METRICS)})
    (job.out / "unfinished").remove_folder()
    return evaluation


def _read(job: CrossvalJob) -> Corpus:
    listing = list_archive(job.archive, job.aliases)
    corpus = read_training_corpus(listing, job.recipe.features, job.labelling)
    if not job.people:
        return corpus
    check_names(people_in(corpus.recordings), People(only=job.people))
    return replace(corpus, recordings=of_people(corpus.recordings, job.people))


def _plan(
    job: CrossvalJob, corpus: Corpus, builder: DatasetBuilder
) -> list[tuple[Fold, DatasetPlan]]:
    """Where each person has their own models, one with too little to train on is left out."""
    protocol, planned, names = PROTOCOLS[job.protocol], [], set[str]()
    for fold in make_folds(protocol, corpus.recordings, job.recipe, job.folds):
        name = re.sub(r"[^\w-]+", "_", fold.name, flags=re.ASCII)[-100:]
        names.add(name := f"{name}-{len(names)}" if name.lower() in map(str.lower, names) else name)
        try:
            planned.append((Fold(name, fold.split), builder.plan(job.recipe, fold.split)))
        except IctalError as error:
            if not protocol.personal:
                raise IctalError(f"in fold {fold.name}, {error}") from None
    if not planned:
        raise IctalError(
            f"no one has enough for the protocol {job.protocol}, which needs two seizures and "
            "some background of a person; add recordings, or choose another protocol"
        )
    return planned


def _notes(job: CrossvalJob, corpus: Corpus, folds: Sequence[Fold]) -> tuple[str, ...]:
    protocol = PROTOCOLS[job.protocol]
    notes = [protocol.shares] if protocol.shares else []
    if not corpus.people_known and not notes:
        notes.append("this corpus names no people, so one may be in both training and test")
    tested = people_in(piece for fold in folds for piece in fold.split.test)
    if protocol.personal and (left := sorted({*people_in(corpus.recordings)} - {*tested})):
        notes.append(f"{len(left)} people have too little for models of their own: {some_of(left)}")
    return tuple(notes)
