"""`ictal calibrate`, as a script for `ray job submit`."""

from jobs.flag_groups import ReferenceFlags
from jobs.flags import CountFromZero, FalseAlarms, FalseAlarmsIn, PerDay, PositivePerDay, Verbose
from jobs.terminal import progress, show, show_log


def calibrate(
    results: str,
    *,
    out: str,
    reference: ReferenceFlags,
    max_false_alarms: FalseAlarms = None,
    low_false_alarms: PerDay = None,
    high_false_alarms: PerDay = None,
    false_alarms_in: FalseAlarmsIn = "everyone",
    seizures_per_day: PositivePerDay = None,
    per_person: bool = False,
    two_thresholds: bool = False,
    trials: CountFromZero = 100,
    model: str | None = None,
    overwrite: bool = False,
    verbose: Verbose = False,
) -> None:
    """Search post-processing on stored probabilities, by default for the highest event F1.

    Args:
        results: The folder that `score` or `crossval` wrote.
        out: The model folder to write.
        low_false_alarms: The limit a day for sensitivity low; otherwise a third of normal's.
        high_false_alarms: The limit a day for sensitivity high; otherwise three times normal's.
        seizures_per_day: The seizures that you expect in a day of EEG, for the confidence;
            otherwise as many as these recordings have.
        two_thresholds: Also search a lower threshold, down to which an event extends.
        per_person: Give each person who has seizures a threshold of their own.
        trials: How many settings to try. Each tries many thresholds. 0 keeps the model's own
            settings, fits only the thresholds, and starts no Ray.
        model: The model to give the settings to; otherwise the one that scored.
        overwrite: Replace a model in the folder.
    """
    from eeg.metrics.objective import Objective
    from models.sensitivity import SENSITIVITIES
    from pipelines.registry.model_store import load_model
    from pipelines.storage.location import Location
    from tune.calibration.points import Limits
    from tune.calibration.run import CalibrationJob, calibrate_model

    show_log(verbose=verbose)
    job = CalibrationJob(
        results=Location.parse(results),
        reference=reference.to_reference(),
        out=Location.parse(out),
        objective=Objective(max_false_alarms, false_alarms_in),
        limits=Limits(low_false_alarms, high_false_alarms),
        seizures_per_day=seizures_per_day,
        two_thresholds=two_thresholds,
        trials=trials,
        per_person=per_person,
        model=load_model(model) if model else None,
        overwrite=overwrite,
    )
    calibration = calibrate_model(job, progress)
    settings = calibration.postprocessing.model_dump(exclude_none=True)
    person_thresholds = settings.pop("person_thresholds")
    show(", ".join(f"{name} {value:g}" for name, value in settings.items()))
    if per_person:
        show(f"{len(person_thresholds)} people have a threshold of their own.")
    show(f"Before: {calibration.before}")
    show(f"After:  {calibration.after} (on the recordings searched, so optimistic)")
    for sensitivity in SENSITIVITIES:
        show(calibration.points.describe(sensitivity))
    if not calibration.postprocessing.confidence_is_peak:
        show(f"The confidence holds at {calibration.seizures_per_day:,.1f} seizures a day.")
    show(f"Model: {job.out}")


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(calibrate)
