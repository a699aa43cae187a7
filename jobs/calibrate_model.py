"""`ictal calibrate`, as a script for `ray job submit`."""

from jobs.flags import (
    Anonymous,
    Count,
    FalseAlarms,
    Labels,
    OnlyPart,
    OnlyPeople,
    Unlabelled,
    names,
)
from jobs.terminal import progress, show


def calibrate(
    results: str,
    *,
    reference: str,
    out: str,
    max_false_alarms: FalseAlarms = None,
    per_person: bool = False,
    trials: Count = 100,
    model: str | None = None,
    labels: Labels = None,
    unlabelled: Unlabelled = "skip",
    people: OnlyPeople = "",
    part: OnlyPart = None,
    overwrite: bool = False,
    anonymous: Anonymous = False,
) -> None:
    """Search post-processing on stored probabilities, by default for the highest event F1.

    Args:
        results: The folder that `score` or `crossval` wrote.
        reference: The archive that was scored, with its labels.
        out: The model folder to write.
        per_person: Give each person who has seizures a threshold of their own.
        trials: How many settings to try. Each tries many thresholds.
        model: The model to give the settings to; otherwise the one that scored.
        overwrite: Replace a model in the folder.
    """
    from eeg.metrics.objective import Objective
    from pipelines.archive.labelling import Labelling
    from pipelines.evaluation.comparison import Reference
    from pipelines.registry.model_store import load_model
    from pipelines.storage.location import Location
    from tune.calibration.run import CalibrationJob, calibrate_model

    archive = Location.parse(reference, anonymous=anonymous)
    job = CalibrationJob(
        results=Location.parse(results),
        reference=Reference(archive, Labelling.parse(labels, unlabelled), names(people), part),
        out=Location.parse(out),
        objective=Objective(max_false_alarms),
        trials=trials,
        per_person=per_person,
        model=load_model(model) if model else None,
        overwrite=overwrite,
    )
    found = calibrate_model(job, progress)
    steps = found.steps.model_dump()
    own = steps.pop("person_thresholds")
    show(", ".join(f"{name} {value:g}" for name, value in steps.items()))
    if per_person:
        show(f"{len(own)} people have a threshold of their own.")
    show(f"Before: {found.before}")
    show(f"After:  {found.after} (on the recordings searched, so optimistic)")
    show(f"Model: {job.out}")


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(calibrate)
