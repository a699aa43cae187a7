"""`ictal evaluate`, as a script."""

from jobs.flag_groups import ReferenceFlags


def evaluate(results: str, *, reference: ReferenceFlags) -> None:
    """Compare results with labels, and write metrics.json and plots beside them.

    Args:
        results: The folder that `score` or `crossval` wrote.
    """
    from jobs.evaluation_output import show_evaluation
    from pipelines.evaluation.run import METRICS, PLOTS, evaluate_results
    from pipelines.storage.location import Location

    folder = Location.parse(results)
    evaluation = evaluate_results(folder, reference.to_reference())
    show_evaluation(evaluation, f"Metrics: {folder / METRICS}; plots: {folder / PLOTS}")


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(evaluate)
