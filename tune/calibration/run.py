"""One run of `ictal calibrate`: the model that scored, with better post-processing."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace

from eeg.errors import IctalError
from eeg.events import Postprocessing
from eeg.labels.people import person_of
from eeg.metrics.objective import Objective, OperatingPoint
from eeg.metrics.recording import EvaluatedRecording, has_scored_seizure
from eeg.metrics.threshold_sweep import ThresholdSweep
from eeg.plurals import counted
from models.folder import POINTS_PICTURE, RELIABILITY_PICTURE, Model
from models.sensitivity import OperatingPoints, Sensitivity
from pipelines.cluster.connect import ray_cluster
from pipelines.common.progress import Progress, no_progress
from pipelines.evaluation.comparison import Comparison, Reference, compare
from pipelines.evaluation.run import read_reference
from pipelines.evaluation.warnings import evaluation_warnings
from pipelines.registry.mlflow_runs import MODEL_ARTIFACT, tracked
from pipelines.registry.model_store import load_model
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location
from pipelines.storage.output_dir import open_output_dir
from pipelines.storage.output_kinds import MODEL
from pipelines.training.finalize import with_postprocessing
from tune.calibration.card import calibrated_card
from tune.calibration.confidence import EventSample, fit_confidence
from tune.calibration.output import (
    TRIALS_FILE,
    format_trials,
    refuse_earlier_run,
    save_calibrated_model,
)
from tune.calibration.plots import points_picture, reliability_picture
from tune.calibration.points import Limits, fit_other_points, measure_points
from tune.calibration.search import TrialResult, search_postprocessing
from tune.calibration.thresholds import (
    ThresholdScan,
    choose_best,
    with_extend_threshold,
    with_person_thresholds,
)

log = logging.getLogger(__name__)

_FINALISTS = 3  # the trials whose thresholds are scanned finely


@dataclass(frozen=True)
class CalibrationJob:
    """The arguments of `ictal calibrate`."""

    results: Location
    reference: Reference
    out: Location
    objective: Objective = field(default_factory=Objective)
    limits: Limits = field(default_factory=Limits)
    seizures_per_day: float | None = None  # expected where the model will be used
    trials: int = 100
    two_thresholds: bool = False
    per_person: bool = False
    model: Model | None = None  # otherwise the one that scored
    overwrite: bool = False

    def __post_init__(self) -> None:
        self.limits.check(self.objective.max_false_alarms)
        if self.objective.false_alarms_in == "everyone":
            return
        if self.objective.max_false_alarms is None:
            raise IctalError(
                "--false-alarms-in seizure-free needs a limit; give --max-false-alarms"
            )
        if self.per_person:
            raise IctalError(
                "--per-person fits thresholds to each patient's own false alarms, which "
                "--false-alarms-in seizure-free does not count; leave one of them out"
            )


@dataclass(frozen=True)
class Calibration:
    """The chosen settings, the scores before and with them, and all trials, the best first."""

    postprocessing: Postprocessing
    before: OperatingPoint
    after: OperatingPoint
    trials: Sequence[TrialResult]
    points: OperatingPoints
    seizures_per_day: float  # at which the confidence holds
    pictures: Mapping[str, bytes]


def calibrate_model(job: CalibrationJob, progress: Progress = no_progress) -> Calibration:
    """Search post-processing on stored probabilities, and write the model with the best."""
    store = ResultsStore(job.results)
    model = _model_to_calibrate(job, store)
    with open_output_dir(job.out, MODEL, archive=job.reference.archive) as output:
        if not job.overwrite:
            refuse_earlier_run(output)
        recordings = _read_recordings(job, store)
        source = _describe_source(store, model)
        calibration = _calibrate(job, model.recipe.postprocessing, recordings, source, progress)
        calibrated = _calibrated_model(model, calibration, recordings)
        only_trial = TrialResult(calibration.postprocessing, calibration.after)
        trials_csv = format_trials(calibration.trials or [only_trial])
        save_calibrated_model(output, calibrated, trials_csv)
        with tracked("ictal-calibrate", model.name) as run:
            run.log_parameters(calibration.postprocessing.model_dump(exclude={"person_thresholds"}))
            run.log_parameters(asdict(job.objective))
            run.log_metrics(calibration.after.as_columns())
            run.log_files(calibrated.files() | {TRIALS_FILE: trials_csv}, MODEL_ARTIFACT)
    return calibration


def _model_to_calibrate(job: CalibrationJob, store: ResultsStore) -> Model:
    run = store.finished_run()
    if job.model is None:
        if store.manifest() is None:
            raise IctalError(f"{store.folder} has no one model; name one to calibrate with --model")
        return load_model(store.model_folder.url)
    # A cross-validation stands in for a model that is trained on everyone, so the ids differ.
    if "crossval" not in run and job.model.id != run["model"]["id"]:
        log.warning("these probabilities are not --model's own, and suit it only if it is alike")
    return job.model


def _describe_source(store: ResultsStore, model: Model) -> str:
    """Name the kind of results. A model may be shared, so their location is left out."""
    run = store.finished_run()
    if crossval := run.get("crossval"):
        return f"a cross-validation ({crossval['protocol']}, {counted(crossval['folds'], 'fold')})"
    if model.id == run["model"]["id"]:
        return "this model's results"
    return "another model's results"


def _read_recordings(job: CalibrationJob, store: ResultsStore) -> list[EvaluatedRecording]:
    corpus = read_reference(job.reference, store)
    comparison = compare(store, corpus, job.reference)
    recordings = list(comparison.recordings.values())
    if not has_scored_seizure(recordings):
        raise IctalError("no scored recording has a labelled seizure; add some, or give --labels")
    if job.per_person:
        recordings = _with_people_from_paths(comparison)
    if job.objective.false_alarms_in == "seizure-free":
        recordings = _without_unscored_background(recordings)
    for warning in evaluation_warnings(comparison, store, corpus):
        log.warning("%s", warning)
    return recordings


def _without_unscored_background(
    recordings: Sequence[EvaluatedRecording],
) -> list[EvaluatedRecording]:
    """Drop seizure-free recordings that were not scored, as they would lower the pooled rate."""
    kept = [item for item in recordings if item.probabilities or item.reference]
    patients = {item.person for item in kept if item.reference}
    if all(item.person in patients for item in kept):
        raise IctalError(
            "every person who was scored has a seizure; add people who have none, or leave out "
            "--false-alarms-in seizure-free"
        )
    return kept


def _with_people_from_paths(comparison: Comparison) -> list[EvaluatedRecording]:
    """Name people as scoring does, which reads no labels and so goes by the path alone."""
    recordings = comparison.recordings
    name_pairs = {(person_of(path), recording.person) for path, recording in recordings.items()}
    path_names = {path_name for path_name, _ in name_pairs}
    label_names = {label_name for _, label_name in name_pairs}
    one_to_one = len(path_names) == len(label_names) == len(name_pairs)
    if not one_to_one:
        raise IctalError(
            "the labels name other people than the paths do, and scoring goes by the paths; "
            "for --per-person, keep each person's recordings in one folder of their own"
        )
    return [replace(recording, person=person_of(path)) for path, recording in recordings.items()]


def _calibrate(
    job: CalibrationJob,
    current: Postprocessing,
    recordings: Sequence[EvaluatedRecording],
    source: str,
    progress: Progress,
) -> Calibration:
    objective = job.objective
    sweep = ThresholdSweep(recordings)
    trials = _run_trials(job, sweep, recordings, progress)
    chosen = _choose_settings(job, sweep, current, trials)
    scan = ThresholdScan.of(sweep, chosen)
    settings = _fit_thresholds(job, sweep, scan, chosen)

    # All three points share one scaling, so that an event has the same confidence at each.
    sample = EventSample(recordings, objective.false_alarms_in, job.seizures_per_day)
    scaling = fit_confidence(settings["high"], sample)
    settings = {name: own.model_copy(update=scaling) for name, own in settings.items()}

    points = measure_points(sweep, objective, settings, source)
    reliability = sample.reliability(settings["high"])
    return Calibration(
        postprocessing=settings["normal"],
        before=objective.measure(sweep, current),
        after=objective.measure(sweep, settings["normal"]),
        trials=trials,
        points=points,
        seizures_per_day=sample.seizures_per_day,
        pictures={
            POINTS_PICTURE: points_picture(scan, objective, points),
            RELIABILITY_PICTURE: reliability_picture(reliability, sample.seizures_per_day),
        },
    )


def _run_trials(
    job: CalibrationJob,
    sweep: ThresholdSweep,
    recordings: Sequence[EvaluatedRecording],
    progress: Progress,
) -> list[TrialResult]:
    if not job.trials:
        return []
    recorded_s = sum(recording.recorded_s for recording in recordings)
    with ray_cluster(), progress("Trials", recorded_s * job.trials) as advance:
        return search_postprocessing(
            sweep, job.objective, job.trials, advance=lambda count: advance(count * recorded_s)
        )


def _choose_settings(
    job: CalibrationJob,
    sweep: ThresholdSweep,
    current: Postprocessing,
    trials: Sequence[TrialResult],
) -> Postprocessing:
    """Choose among the best trials and the current settings, so the result is never worse."""
    candidates = [current, *(trial.postprocessing for trial in trials[:_FINALISTS])]
    if job.two_thresholds:
        candidates += [with_extend_threshold(sweep, job.objective, item) for item in candidates]
    return choose_best(sweep, job.objective, candidates)


def _fit_thresholds(
    job: CalibrationJob, sweep: ThresholdSweep, scan: ThresholdScan, chosen: Postprocessing
) -> dict[Sensitivity, Postprocessing]:
    normal = chosen.with_threshold(scan.best(job.objective).threshold)
    if job.per_person:
        normal = with_person_thresholds(scan, job.objective, normal)
    _check_objective_is_met(job.objective, job.objective.measure(sweep, normal))
    return {"normal": normal, **fit_other_points(sweep, scan, job.objective, normal, job.limits)}


def _check_objective_is_met(objective: Objective, point: OperatingPoint) -> None:
    if not point.sensitivity:
        raise IctalError("no setting finds any seizure; check the labels, or use another model")
    if not objective.is_met(point):
        raise IctalError(
            f"the limit of {objective.max_false_alarms:g} false alarms a day cannot be met: the "
            f"nearest setting that finds a seizure has {point.false_alarms_per_day:.1f}; "
            "raise --max-false-alarms, or use another model"
        )


def _calibrated_model(
    model: Model, calibration: Calibration, recordings: Sequence[EvaluatedRecording]
) -> Model:
    """Apply the calibration. Its people become validation people, so `evaluate` warns of them."""
    people = {recording.person for recording in recordings}
    people.update(model.manifest.validation_people)
    changes = {
        "validation_people": tuple(sorted(people)),
        "training_id": "",
        "operating_points": calibration.points,
    }
    card = calibrated_card(
        model.card, calibration.postprocessing, calibration.points, calibration.seizures_per_day
    )
    still_shown = {name: data for name, data in model.pictures.items() if f"({name})" in card}
    return replace(
        with_postprocessing(model, calibration.postprocessing),
        manifest=model.manifest.model_copy(update=changes),
        card=card,
        pictures={**still_shown, **calibration.pictures},
    )
