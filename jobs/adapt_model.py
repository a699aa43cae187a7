"""`ictal adapt`, as a script."""

from jobs.flags import Anonymous, Verbose
from jobs.terminal import progress, show, show_lines, show_log


def adapt(
    results: str,
    *,
    out: str,
    moved_to: str | None = None,
    register: str | None = None,
    overwrite: bool = False,
    anonymous: Anonymous = False,
    verbose: Verbose = False,
) -> None:
    """Train a model to avoid your site's false alarms, from the decisions of `ictal review`.

    Args:
        results: The folder that `score` wrote. Readers must have rejected at least 20 of its
            events.
        out: The model folder to write, local or s3://.
        moved_to: The archive's new location, if it has moved since it was scored.
        register: Add the model to MLflow's registry as NAME, or as NAME@alias.
        overwrite: Replace a model that is already in the output folder.
    """
    from pipelines.adaptation.run import AdaptationJob, adapt_model
    from pipelines.registry.mlflow_registry import Registration
    from pipelines.storage.location import Location

    show_log(verbose=verbose)
    job = AdaptationJob(
        results=Location.parse(results),
        out=Location.parse(out),
        moved_to=Location.optional(moved_to, anonymous=anonymous),
        anonymous=anonymous,
        overwrite=overwrite,
        register=Registration.parse(register) if register else None,
    )
    if check := adapt_model(job, progress).check:
        show(f"Decisions that were held out of a trial fit, {check.held_out}:")
        show_lines(check.table(by_person=True))
    show(f"Model: {job.out}")


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(adapt)
