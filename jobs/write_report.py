"""`ictal report`, as a script."""

from jobs.flag_groups import LabelFlags, WordFlags
from jobs.flags import Anonymous, CountFromZero, Labels, Verbose
from jobs.terminal import progress, show, show_log


def report(
    results: str,
    *,
    moved_to: str | None = None,
    labels: Labels = None,
    words: WordFlags = WordFlags(),
    max_events: CountFromZero = 10,
    anonymous: Anonymous = False,
    verbose: Verbose = False,
) -> None:
    """Write a report to RESULTS/report/index.html, which a browser opens without a server.

    Args:
        results: The folder that `score`, `crossval` or `sweep` wrote.
        moved_to: The archive's new location, if it has moved since it was scored.
        max_events: Draw the EEG of at most this many events in each recording, starting with the
            most confident.
    """
    from pipelines.report.run import ReportJob, write_report
    from pipelines.storage.location import Location

    show_log(verbose=verbose)
    job = ReportJob(
        results=Location.parse(results),
        moved_to=Location.optional(moved_to, anonymous=anonymous),
        labels=LabelFlags(labels=labels).to_labelling().table,
        max_events=max_events,
        anonymous=anonymous,
        words=words.to_words(),
    )
    show(str(write_report(job, progress)))


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(report)
