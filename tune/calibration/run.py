"""One run of `ictal calibrate`: the model that scored, with better post-processing."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace

from eeg.errors import IctalError
from eeg.events import Postprocessing
from eeg.labels.people import person_of
from eeg.metrics.objective import Objective, OperatingPoint
from eeg.metrics.recording import EvaluatedRecording
from eeg.metrics.threshold_sweep import ThresholdSweep
from models.folder import MANIFEST, Model
from pipelines.cluster.connect import ray_cluster
from pipelines.common.progress import Progress, no_progress
from pipelines.common.text import as_csv, some_of
from pipelines.evaluation.comparison import Comparison, Reference, compare
from pipelines.evaluation.run import read_reference
from pipelines.evaluation.warnings import evaluation_warnings
from pipelines.registry.mlflow_runs import MODEL_ARTIFACT, tracked
from pipelines.registry.model_store import load_model, save_model
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location
from pipelines.storage.output_dir import check_output_dir
from pipelines.storage.output_kinds import MODEL
from pipelines.training.finalize import with_postprocessing
from tune.calibration.card import calibrated_card
from tune.calibration.confidence import with_confidence
from tune.calibration.search import TrialResult, search_postprocessing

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
    postprocessing: Postprocessing
    before: OperatingPoint
    after: OperatingPoint


def calibrate_model(job: CalibrationJob, progress: Progress = no_progress) -> Calibration:
    store = ResultsStore(job.results)
    store.finished_run()
    _check_out(job)
    model, corpus = _model(job, store), read_reference(job.reference)
    comparison = compare(store, corpus, job.reference)
    cases = _cases(comparison, job.per_person)
    for doubt in evaluation_warnings(comparison, store, corpus):
        log.warning("%s", doubt)

    sweep, own = ThresholdSweep(cases), model.recipe.postprocessing
    hours_s = sum(case.recorded_s for case in cases)
    with ray_cluster(), progress("Trials", hours_s * job.trials) as advance:
        attempts = search_postprocessing(
            sweep, job.objective, job.trials, lambda count: advance(count * hours_s)
        )
    # The model's own smoothing competes too, so that calibrating never makes things worse.
    finalists = [
        _refined(sweep, job.objective, s) for s in (own, *(a.postprocessing for a in attempts[:3]))
    ]
    postprocessing = max(finalists, key=lambda attempt: attempt.point.objective).postprocessing
    if job.per_person:
        postprocessing = _for_each_person(sweep, job.objective, postprocessing)
    postprocessing = with_confidence(postprocessing, cases)
    result = Calibration(
        postprocessing,
        job.objective.measure(sweep, own),
        job.objective.measure(sweep, postprocessing),
    )
    _refuse_unmet(job.objective, result.after)
    _publish(job, _calibrated(model, result, cases), result, attempts)
    return result


def _check_out(job: CalibrationJob) -> None:
    check_output_dir(job.out, MODEL, archive=job.reference.archive)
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


def _cases(comparison: Comparison, per_person: bool) -> list[EvaluatedRecording]:
    cases = list(comparison.recordings.values())
    if not any(case.reference and case.probabilities for case in cases):
        raise IctalError("no scored recording has a labelled seizure; add some, or give --labels")
    if not per_person:
        return cases
    # Scoring reads no labels, so it knows a person by the path alone.
    cases = [replace(case, person=person_of(path)) for path, case in comparison.recordings.items()]
    pairs = {
        (a.person, b.person) for a, b in zip(cases, comparison.recordings.values(), strict=True)
    }
    if any(len(set(side)) < len(pairs) for side in zip(*pairs, strict=True)):
        raise IctalError(
            "the labels name other people than the paths do, and scoring goes by the paths; "
            "for --per-person, keep each person's recordings in one folder of their own"
        )
    return cases


def _refined(
    sweep: ThresholdSweep, objective: Objective, postprocessing: Postprocessing
) -> TrialResult:
    point = objective.best(sweep, postprocessing, _FINE_THRESHOLDS)
    return TrialResult(
        postprocessing.for_person("").model_copy(update={"threshold": point.threshold}), point
    )


def _for_each_person(
    sweep: ThresholdSweep, objective: Objective, postprocessing: Postprocessing
) -> Postprocessing:
    points = objective.best_for_each(sweep, postprocessing, _FINE_THRESHOLDS)
    if unmet := [person for person, point in points.items() if not objective.is_met(point)]:
        log.warning(
            "no threshold finds a seizure%s for %s, who keep the overall one",
            *("" if objective.max_false_alarms is None else " within the limit", some_of(unmet)),
        )
    own = {person: point.threshold for person, point in points.items() if person not in unmet}
    return postprocessing.model_copy(update={"person_thresholds": own})


def _refuse_unmet(objective: Objective, point: OperatingPoint) -> None:
    if not point.sensitivity:
        raise IctalError("no setting finds any seizure; check the labels, or use another model")
    if not objective.is_met(point):
        raise IctalError(
            f"the limit of {objective.max_false_alarms:g} false alarms a day cannot be met: the "
            f"nearest setting that finds a seizure has {point.false_alarms_per_day:.1f}; "
            "raise --max-false-alarms, or use another model"
        )


def _calibrated(model: Model, result: Calibration, cases: Sequence[EvaluatedRecording]) -> Model:
    people = tuple(sorted({*model.manifest.validation_people, *(case.person for case in cases)}))
    manifest = model.manifest.model_copy(update={"validation_people": people, "training_id": ""})
    card = calibrated_card(model.card, result.after, cases)
    return replace(with_postprocessing(model, result.postprocessing), manifest=manifest, card=card)


def _publish(
    job: CalibrationJob, model: Model, result: Calibration, attempts: Sequence[TrialResult]
) -> None:
    unsearched = {"sum_s", "person_thresholds", "confidence_slope", "confidence_offset"}
    table = as_csv(
        [a.postprocessing.model_dump(exclude=unsearched) | asdict(a.point) for a in attempts]
    )
    (job.out / TRIALS).write(table)
    save_model(model, job.out)
    with tracked("ictal-calibrate", model.name) as run:
        run.log_parameters(result.postprocessing.model_dump(exclude={"person_thresholds"}))
        run.log_parameters(asdict(job.objective))
        run.log_metrics(asdict(result.after))
        run.log_files(model.files() | {TRIALS: table}, MODEL_ARTIFACT)
