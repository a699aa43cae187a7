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
    """Write pages for reviewing results, which open from disk: RESULTS/report/index.html.

    Args:
        results: The folder that `score`, `crossval` or `sweep` wrote.
        moved_to: Where the archive is now, if not where it was scored.
        max_events: The most events of a recording whose EEG is drawn, the most confident first.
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
