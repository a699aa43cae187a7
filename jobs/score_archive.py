"""`ictal score`, as a script for `ray job submit`."""

from typing import Literal

from jobs.flag_groups import ArchiveFlags, WordFlags
from jobs.flags import Count, CountFromZero, ModelName, Seconds, Sensitivity, Share, Verbose
from jobs.terminal import progress, show, show_lines, show_log
from pipelines.common.gc_threshold import importing_torch


def score(
    archive: str,
    *,
    out: str,
    model: ModelName = None,
    sensitivity: Sensitivity = "normal",
    include: list[str] | None = None,
    exclude: list[str] | None = None,
    retry_failed: bool = False,
    dry_run: bool = False,
    report: bool = False,
    max_failed: Share = 0.05,
    placement: Literal["auto", "fused", "split"] = "auto",
    chunk_s: Seconds | None = None,
    actors: Count | None = None,
    actors_per_gpu: Count = 2,
    cwt_on_gpu: bool = False,
    helpers: CountFromZero | None = None,
    reading: ArchiveFlags = ArchiveFlags(),
    words: WordFlags = WordFlags(),
    verbose: Verbose = False,
) -> int:
    """Detect seizures in every recording of an archive that is new or has changed.

    Args:
        archive: A folder, an s3:// prefix, or one EDF or BDF file.
        out: The results folder, local or s3://.
        include: Score only the paths, names or folders that match this pattern. May be repeated. A
            BIDS data set's sourcedata or derivatives is read only if a pattern names it.
        exclude: Leave out whatever matches this pattern. May be repeated.
        retry_failed: Read damaged files again, even if they have not changed.
        dry_run: Say what would be done and why, and do nothing.
        report: Bring the report up to date afterwards, as `ictal report` does.
        max_failed: Exit with status 3 if more than this share of all files is damaged or
            unreadable, or if most of the files that this run read are. The value 1 turns both
            checks off.
        placement: With fused, each Ray actor computes features and runs the network. With split,
            separate actors do the two steps. auto chooses split if there are GPUs.
        chunk_s: The seconds of EEG in one task. The default is up to 4 h for a dense network, and
            30 min for others.
        actors: The largest number of actors that compute features. The default is one for each
            core, also on nodes that join later.
        actors_per_gpu: How many of the actors that run the network share each GPU.
        cwt_on_gpu: Compute the wavelet transform on the device that runs the network. This is for
            clusters with few cores for each GPU.
        helpers: The number of processes that read headers and write results for the driver. The
            default is one for every 32 cores.
    """
    from pipelines.registry.mlflow_process import start_tracker

    show_log(verbose=verbose)
    with start_tracker() as tracker:  # first, so that MLflow loads while the rest does
        with importing_torch():
            from pipelines.inference.execution import Execution
            from pipelines.registry.model_store import load_model
            from pipelines.scoring.plan import Selection
            from pipelines.scoring.score import ScoringJob, plan_scoring, score_archive
            from pipelines.scoring.summary import describe_plan, describe_run
            from pipelines.storage.location import Location

        site_words = words.to_words()  # for the report, but checked before any work
        job = ScoringJob(
            archive=reading.locate(archive),
            out=Location.parse(out),
            model=load_model(model).at_sensitivity(sensitivity),
            execution=Execution(placement, chunk_s, actors, actors_per_gpu, cwt_on_gpu, helpers),
            selection=Selection(tuple(include or ()), tuple(exclude or ()), retry_failed),
            aliases=reading.locate_aliases(),
            model_is_default=not model,
        )
        if dry_run:
            show_lines(describe_plan(plan_scoring(job)))
            return 0
        run = score_archive(job, progress, tracker)
    show_lines(describe_run(run))
    if points := job.model.operating_points:
        show(points.describe(sensitivity))
    show(f"Results: {job.out}")
    if report:
        from pipelines.report.run import ReportJob, write_report

        report_job = ReportJob(job.out, anonymous=reading.anonymous, words=site_words)
        show(str(write_report(report_job, progress)))
    failure = run.too_many_failed(max_failed)
    if failure:
        show(failure)
        return 3
    return 0


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(score)
