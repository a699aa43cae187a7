"""Prints an evaluation, for `evaluate` and `crossval`. Jobs import it late, as it loads NumPy."""

from jobs.terminal import show, show_lines
from pipelines.evaluation.metrics_file import Evaluation
from pipelines.evaluation.run import log_evaluation_warnings
from pipelines.evaluation.tables import describe


def show_evaluation(evaluation: Evaluation, where_written: str) -> None:
    """Print the tables, then where the files are, and last the warnings."""
    show_lines(describe(evaluation))
    if evaluation.reviewed:
        show_lines(evaluation.reviewed.describe())
    show(where_written)
    log_evaluation_warnings(evaluation)
