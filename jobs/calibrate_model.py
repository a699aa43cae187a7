"""`ictal calibrate`, as a script for `ray job submit`."""

from jobs.flag_groups import ReferenceFlags
from jobs.flags import Count, FalseAlarms
from jobs.terminal import progress, show


def calibrate(
    results: str,
    *,
    out: str,
    reference: ReferenceFlags,
    max_false_alarms: FalseAlarms = None,
    per_person: bool = False,
    trials: Count = 100,
    model: str | None = None,
    overwrite: bool = False,
) -> None:
    """Search post-processing on stored probabilities, by default for the highest event F1.

    Args:
        results: The folder that `score` or `crossval` wrote.
        out: The model folder to write.
        per_person: Give each person who has seizures a threshold of their own.
        trials: How many settings to try. Each tries many thresholds.
        model: The model to give the settings to; otherwise the one that scored.
        overwrite: Replace a model in the folder.
    """
    from eeg.metrics.objective import Objective
    from pipelines.registry.model_store import load_model
    from pipelines.storage.location import Location
    from tune.calibration.run import CalibrationJob, calibrate_model

    job = CalibrationJob(
        results=Location.parse(results),
        reference=reference.to_reference(),
        out=Location.parse(out),
        objective=Objective(max_false_alarms),
        trials=trials,
        per_person=per_person,
        model=load_model(model) if model else None,
        overwrite=overwrite,
    )
    calibration = calibrate_model(job, progress)
    settings = calibration.postprocessing.model_dump()
    person_thresholds = settings.pop("person_thresholds")
    show(", ".join(f"{name} {value:g}" for name, value in settings.items()))
    if per_person:
        show(f"{len(person_thresholds)} people have a threshold of their own.")
    show(f"Before: {calibration.before}")
    show(f"After:  {calibration.after} (on the recordings searched, so optimistic)")
    show(f"Model: {job.out}")


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(calibrate)
