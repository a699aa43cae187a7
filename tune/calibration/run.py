"""One run of `ictal calibrate`: the model that scored, with better post-processing."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace

from eeg.errors import IctalError
from eeg.events import Postprocessing
from eeg.labels.people import person_of
from eeg.metrics.case import Case
from eeg.metrics.objective import Objective, OperatingPoint
from eeg.metrics.scan import Scanner
from models.folder import MANIFEST, Model
from pipelines.archive.label_search import some_of
from pipelines.archive.listing import refuse_writing_into
from pipelines.cluster.connection import ray_cluster
from pipelines.evaluation.comparison import Comparison, Reference, compare
from pipelines.evaluation.doubts import doubts_about
from pipelines.evaluation.run import read_reference
from pipelines.progress import Progress, unwatched
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location
from pipelines.text_table import as_csv
from pipelines.tracking.model_store import load_model, save_model
from pipelines.tracking.runs import MODEL_ARTIFACT, tracked
from pipelines.training.measurement import with_postprocessing
from tune.calibration.card import calibrated_card
from tune.calibration.confidence import with_confidence
from tune.calibration.search import Attempt, search_postprocessing

log = logging.getLogger(__name__)

TRIALS = "calibration.csv"

_FINE_THRESHOLDS = 400


@dataclass(frozen=True)
class CalibrationJob:
    results: Location
    reference: Reference
    out: Location
    objective: Objective = field(default_factory=Objective)
    trials: int = 100
    per_person: bool = False
    model: Model | None = None  # otherwise the one that scored
    overwrite: bool = False


@dataclass(frozen=True)
class Calibration:
    steps: Postprocessing
    before: OperatingPoint
    after: OperatingPoint


def calibrate_model(job: CalibrationJob, progress: Progress = unwatched) -> Calibration:
    store = ResultsStore(job.results)
    store.finished_run()
    _check_out(job)
    model, corpus = _model(job, store), read_reference(job.reference)
    comparison = compare(store, corpus, job.reference)
    cases = _cases(comparison, job.per_person)
    for doubt in doubts_about(comparison, store, corpus):
        log.warning("%s", doubt)

    scanner, own = Scanner(cases), model.recipe.postprocessing
    hours_s = sum(case.recorded_s for case in cases)
    with ray_cluster(), progress("Trials", hours_s * job.trials) as advance:
        attempts = search_postprocessing(
            scanner, job.objective, job.trials, lambda count: advance(count * hours_s)
        )
    # The model's own smoothing competes too, so that calibrating never makes things worse.
    finalists = [
        _refined(scanner, job.objective, s) for s in (own, *(a.steps for a in attempts[:3]))
    ]
    steps = max(finalists, key=lambda attempt: attempt.point.merit).steps
    if job.per_person:
        steps = _for_each_person(scanner, job.objective, steps)
    steps = with_confidence(steps, cases)
    result = Calibration(steps, job.objective.at(scanner, own), job.objective.at(scanner, steps))
    _refuse_unmet(job.objective, result.after)
    _publish(job, _calibrated(model, result, cases), result, attempts)
    return result


def _check_out(job: CalibrationJob) -> None:
    refuse_writing_into(job.reference.archive, job.out)
    if (job.out / MANIFEST).entry():
        if not job.overwrite:
            raise IctalError(f"{job.out} holds a model; choose another --out, or pass --overwrite")
    elif {file.path for file in job.out.files(missing_ok=True) if file.path[0] != "."} - {TRIALS}:
        raise IctalError(f"{job.out} holds other files; give an empty or new folder")


def _model(job: CalibrationJob, store: ResultsStore) -> Model:
    run = store.finished_run()
    if job.model is None:
        if store.manifest() is None:
            raise IctalError(f"{store.folder} has no one model; name one to calibrate with --model")
        return load_model(store.model_folder.url)
    if job.model.id != run["model"]["id"]:
        log.warning("these probabilities are not --model's own, and suit it only if it is alike")
    return job.model


def _cases(comparison: Comparison, per_person: bool) -> list[Case]:
    cases = list(comparison.cases.values())
    if not any(case.reference and case.traces for case in cases):
        raise IctalError("no scored recording has a labelled seizure; add some, or give --labels")
    if not per_person:
        return cases
    # Scoring reads no labels, so it knows a person by the path alone.
    cases = [replace(case, person=person_of(path)) for path, case in comparison.cases.items()]
    pairs = {(a.person, b.person) for a, b in zip(cases, comparison.cases.values(), strict=True)}
    if any(len(set(side)) < len(pairs) for side in zip(*pairs, strict=True)):
        raise IctalError(
            "the labels name other people than the paths do, and scoring goes by the paths; "
            "for --per-person, keep each person's recordings in one folder of their own"
        )
    return cases


def _refined(scanner: Scanner, objective: Objective, steps: Postprocessing) -> Attempt:
    point = objective.best(scanner, steps, _FINE_THRESHOLDS)
    return Attempt(steps.for_person("").model_copy(update={"threshold": point.threshold}), point)


def _for_each_person(
    scanner: Scanner, objective: Objective, steps: Postprocessing
) -> Postprocessing:
    points = objective.best_for_each(scanner, steps, _FINE_THRESHOLDS)
    if unmet := [person for person, point in points.items() if not objective.is_met(point)]:
        log.warning(
            "no threshold finds a seizure%s for %s, who keep the overall one",
            *("" if objective.max_false_alarms is None else " within the limit", some_of(unmet)),
        )
    own = {person: point.threshold for person, point in points.items() if person not in unmet}
    return steps.model_copy(update={"person_thresholds": own})


def _refuse_unmet(objective: Objective, point: OperatingPoint) -> None:
    if not point.sensitivity:
        raise IctalError("no setting finds any seizure; check the labels, or use another model")
    if not objective.is_met(point):
        raise IctalError(
            f"the limit of {objective.max_false_alarms:g} false alarms a day cannot be met: the "
            f"nearest setting that finds a seizure has {point.false_alarms_per_day:.1f}; "
            "raise --max-false-alarms, or use another model"
        )


def _calibrated(model: Model, result: Calibration, cases: Sequence[Case]) -> Model:
    people = tuple(sorted({*model.manifest.validation_people, *(case.person for case in cases)}))
    manifest = model.manifest.model_copy(update={"validation_people": people, "training_id": ""})
    card = calibrated_card(model.card, result.after, cases)
    return replace(with_postprocessing(model, result.steps), manifest=manifest, card=card)


def _publish(
    job: CalibrationJob, model: Model, result: Calibration, attempts: Sequence[Attempt]
) -> None:
    unsearched = {"sum_s", "person_thresholds", "confidence_slope", "confidence_offset"}
    table = as_csv([a.steps.model_dump(exclude=unsearched) | asdict(a.point) for a in attempts])
    (job.out / TRIALS).write(table)
    save_model(model, job.out)
    with tracked("ictal-calibrate", model.name) as run:
        run.log_parameters(result.steps.model_dump(exclude={"person_thresholds"}))
        run.log_parameters(asdict(job.objective))
        run.log_metrics(asdict(result.after))
        run.log_files(model.files() | {TRIALS: table}, MODEL_ARTIFACT)
