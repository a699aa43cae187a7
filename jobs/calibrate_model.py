"""`ictal calibrate`, as a script for `ray job submit`."""

from eeg.plurals import counted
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
    """Fit a model's thresholds and other post-processing to labelled results.

    It uses the stored probabilities, and by default seeks the highest event F1.

    Args:
        results: The folder that `score` or `crossval` wrote.
        out: The model folder to write.
        low_false_alarms: The most false alarms a day at `--sensitivity low`. The default is a third
            of the limit at normal.
        high_false_alarms: The most false alarms a day at `--sensitivity high`. The default is three
            times the limit at normal.
        seizures_per_day: How many seizures you expect in a day of EEG. It affects only the
            confidence of events. The default is the rate in these recordings.
        two_thresholds: Also try a second, lower threshold. An event then lasts for as long as the
            probability stays above it.
        per_person: Give each person who has seizures a threshold of their own.
        trials: How many settings to try, each at many thresholds. With 0, only the thresholds are
            fitted, and Ray is not started.
        model: The model that gets the new settings. The default is the one that scored the results.
        overwrite: Replace a model that is already in the output folder.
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
        people = counted(len(person_thresholds), "person has", "people have")
        show(f"{people} a threshold of their own.")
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
