"""One run of `ictal crossval`: train and test each fold, and evaluate the tests together."""

import logging
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from eeg.errors import IctalError
from eeg.fingerprint import fingerprint
from eeg.plurals import counted, some_of
from models.recipe import Recipe
from models.recipe_names import earlier_recipe_advice
from pipelines.archive.corpus import Corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.archive.shared_disk import require_shared_disk
from pipelines.cluster.connect import ray_cluster
from pipelines.common.progress import Progress, no_progress
from pipelines.crossval.fold import FoldWork
from pipelines.crossval.parallel import run_folds
from pipelines.crossval.predictions import FoldPrediction, join_by_recording
from pipelines.crossval.protocols import PROTOCOLS, Fold, Protocol, make_folds
from pipelines.crossval.results import Outcome, write_results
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
from pipelines.training.run_dir import UNFINISHED

log = logging.getLogger(__name__)

_MAX_NAME_LENGTH = 100
_MANIFEST = "crossval.json"


@dataclass(frozen=True)
class CrossvalJob:
    """The settings of one run of `ictal crossval`."""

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


@dataclass(frozen=True)
class _CrossvalPlan:
    """All that is known from headers and labels, before anything is written."""

    corpus: Corpus
    builder: DatasetBuilder
    folds: list[Fold]
    datasets: list[DatasetPlan]  # one for each fold
    warnings: tuple[str, ...]
    run_id: str


def cross_validate(job: CrossvalJob, progress: Progress = no_progress) -> Evaluation:
    """Train and test the folds that are not done, and evaluate the tests of all together."""
    started = time.monotonic()
    check_output_dir(job.out, CROSSVAL, archive=job.archive)
    plan = _plan_crossval(job)
    people_by_fold = {fold.name: fold.split.people for fold in plan.folds}
    details = {"protocol": job.protocol, "folds": people_by_fold}

    with open_output_dir(job.out, CROSSVAL) as output:
        advice = earlier_recipe_advice(job.recipe.name)
        output.start_or_resume(
            _MANIFEST, plan.run_id, details, overwrite=job.overwrite, advice=advice
        )
        with tracked("ictal-crossval", f"{job.recipe.name} {job.protocol}") as run:
            run.log_parameters(job.recipe.model_dump(mode="json") | {"protocol": job.protocol})
            predictions = _predict_folds(job, plan, output.lock.marked_folder, progress)
            outcome = Outcome(
                recipe=job.recipe,
                run_id=plan.run_id,
                protocol=job.protocol,
                folds=len(plan.folds),
                warnings=plan.warnings,
                predictions=predictions,
            )
            output.lock.check()
            write_results(job.out, outcome, plan.corpus, time.monotonic() - started)
            reference = Reference(job.archive, job.labelling)
            evaluation = evaluate_results(job.out, reference, plan.corpus)
            run.log_metrics(evaluation.overall)
            run.log_files({name: (job.out / name).read() or b"" for name in (_MANIFEST, METRICS)})
        (job.out / UNFINISHED).remove_folder()
    return evaluation


def _predict_folds(
    job: CrossvalJob, plan: _CrossvalPlan, out: Location, progress: Progress
) -> list[FoldPrediction]:
    """Run the folds that are due, and return a prediction for each recording that any tested."""
    works = [
        FoldWork(
            archive=plan.corpus.archive,
            recipe=job.recipe,
            split=fold.split,
            folder=out / "folds" / fold.name,
            warnings=plan.warnings,
        )
        for fold in plan.folds
    ]
    due = [index for index, work in enumerate(works) if not work.is_done]
    done = len(works) - len(due)
    log.info("%s: %s, %d of them done.", job.protocol, counted(len(works), "fold"), done)
    if due:
        with ray_cluster():
            require_shared_disk(plan.corpus.archive, plan.corpus.recordings, out)
            training_data = plan.builder.prepare_subset(
                plan.datasets, due, cache=job.cache, scratch=out / UNFINISHED, progress=progress
            )
            due_works = [works[index] for index in due]
            run_folds(due_works, training_data, total_folds=len(works), progress=progress)
    return join_by_recording(prediction for work in works for prediction in work.read_predictions())


def _plan_crossval(job: CrossvalJob) -> _CrossvalPlan:
    corpus = _read_corpus(job)
    builder = DatasetBuilder(corpus.archive)
    protocol = PROTOCOLS[job.protocol]
    candidates = make_folds(protocol, corpus.recordings, job.recipe, job.folds)
    folds = []
    datasets = []
    for fold, name in zip(candidates, _folder_names(candidates), strict=True):
        try:
            datasets.append(builder.plan(job.recipe, fold.split))
        except IctalError as error:
            if protocol.per_person:  # someone with too little to train on is left out
                continue
            raise IctalError(f"in fold {fold.name}, {error}") from None
        folds.append(Fold(name, fold.split))
    if not folds:
        raise IctalError(
            f"no one has enough EEG for the protocol {job.protocol}, which needs two seizures and "
            "some background from one person; add recordings, or choose another protocol"
        )
    split_ids = [f"{fold.split.id}{fold.split.data_id}" for fold in folds]
    aliases = [repr(alias) for alias in corpus.archive.aliases]
    return _CrossvalPlan(
        corpus=corpus,
        builder=builder,
        folds=folds,
        datasets=datasets,
        warnings=_protocol_warnings(protocol, corpus, folds),
        run_id=fingerprint(job.recipe, job.protocol, *split_ids, *aliases),
    )


def _read_corpus(job: CrossvalJob) -> Corpus:
    listing = list_archive(job.archive, job.aliases)
    corpus = read_training_corpus(listing, job.recipe.features, job.labelling)
    if not job.people:
        return corpus
    check_names(people_in(corpus.recordings), People(only=job.people))
    return replace(corpus, recordings=of_people(corpus.recordings, job.people))


def _folder_names(folds: Sequence[Fold]) -> list[str]:
    """Make names that are safe for folders, and distinct also where case is ignored."""
    names: list[str] = []
    for fold in folds:
        name = re.sub(r"[^\w-]+", "_", fold.name, flags=re.ASCII)[-_MAX_NAME_LENGTH:]
        if name.lower() in {earlier.lower() for earlier in names}:
            name = f"{name}-{len(names)}"
        names.append(name)
    return names


def _protocol_warnings(
    protocol: Protocol, corpus: Corpus, folds: Sequence[Fold]
) -> tuple[str, ...]:
    warnings = []
    if protocol.leak_warning:
        warnings.append(protocol.leak_warning)
    elif not corpus.people_known:
        warnings.append("this corpus names no people, so someone may be in both training and test")
    tested = people_in(piece for fold in folds for piece in fold.split.test)
    left_out = sorted(set(people_in(corpus.recordings)) - set(tested))
    if protocol.per_person and left_out:
        people = counted(len(left_out), "person has", "people have")
        warnings.append(f"{people} too little for models of their own: {some_of(left_out)}")
    return tuple(warnings)
