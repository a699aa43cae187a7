"""`ictal evaluate`, as a script."""

from cyclopts import CycloptsError

from jobs.flag_groups import OptionalReferenceFlags
from jobs.terminal import show, show_lines


def evaluate(results: str, *, reference: OptionalReferenceFlags = OptionalReferenceFlags()) -> None:
    """Compare results with labels, and write metrics.json and plots into the results folder.

    Without --reference, it gives only the precision of the events that readers have reviewed.

    Args:
        results: The folder that `score` or `crossval` wrote.
    """
    from jobs.evaluation_output import show_evaluation
    from pipelines.evaluation.run import METRICS, PLOTS, evaluate_decisions, evaluate_results
    from pipelines.storage.location import Location

    folder = Location.parse(results)
    if not reference.reference:
        if reference.people or reference.part or reference.labelling.labels:
            raise CycloptsError(msg="--people, --part and --labels need --reference.")
        show_lines(evaluate_decisions(folder).describe())
        show(f"Metrics: {folder / METRICS}")
        return
    evaluation = evaluate_results(folder, reference.to_reference())
    show_evaluation(evaluation, f"Metrics: {folder / METRICS}; plots: {folder / PLOTS}")


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(evaluate)
