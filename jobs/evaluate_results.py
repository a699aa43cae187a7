"""`ictal evaluate`, as a script."""

from jobs.flags import Anonymous, Labels, OnlyPart, OnlyPeople, Unlabelled, names
from jobs.terminal import show


def evaluate(
    results: str,
    *,
    reference: str,
    labels: Labels = None,
    unlabelled: Unlabelled = "skip",
    people: OnlyPeople = "",
    part: OnlyPart = None,
    anonymous: Anonymous = False,
) -> None:
    """Compare results with labels, and write metrics.json and plots beside them.

    Args:
        results: The folder that `score` or `crossval` wrote.
        reference: The archive that was scored, with its labels.
    """
    from pipelines.archive.labelling import Labelling
    from pipelines.evaluation.comparison import Reference
    from pipelines.evaluation.run import METRICS, PLOTS, evaluate_results, log_evaluation_warnings
    from pipelines.evaluation.tables import describe
    from pipelines.storage.location import Location

    folder, archive = Location.parse(results), Location.parse(reference, anonymous=anonymous)
    truth = Reference(archive, Labelling.parse(labels, unlabelled), names(people), part)
    evaluation = evaluate_results(folder, truth)
    for line in describe(evaluation):
        show(line)
    show(f"Metrics: {folder / METRICS}; plots: {folder / PLOTS}")
    log_evaluation_warnings(evaluation)


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(evaluate)
