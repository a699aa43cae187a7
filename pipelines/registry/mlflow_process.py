"""Tracking a run from a child process, so that the job does not wait for MLflow to load."""

import gc
import logging
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from pipelines.common.child_process import DISCONNECTED, child_process
from pipelines.registry.mlflow_runs import MlflowRun, ending, import_mlflow, tracked

log = logging.getLogger(__name__)


class ChildRun:
    """Stands for an `MlflowRun` in the child process. Only `end` waits for the child."""

    def __init__(self, connection: Connection, experiment: str, name: str) -> None:
        self._connection = connection
        self._parameters: dict[str, Any] = {}
        self._metrics: dict[str, float | None] = {}
        with suppress(*DISCONNECTED):  # `end` reports it
            connection.send((experiment, name))

    def log_parameters(self, tree: Mapping[str, Any]) -> None:
        """Keep parameters, to be logged as the run ends."""
        self._parameters.update(tree)

    def log_metrics(self, metrics: Mapping[str, float | None]) -> None:
        """Keep metrics, to be logged as the run ends."""
        self._metrics.update(metrics)

    def end(self, status: str) -> None:
        """End the run, and wait until the store has all of it."""
        try:
            self._connection.send((self._parameters, self._metrics, status))
            self._connection.recv()
        except DISCONNECTED:
            log.warning("MLflow's process died, so this run is untracked; check the free memory")


# Opens a run, from the names of its experiment and of itself.
Tracker = Callable[[str, str], AbstractContextManager[MlflowRun | ChildRun]]


@contextmanager
def start_tracker() -> Iterator[Tracker]:
    """Start to load MLflow, and yield what works like `tracked`, for one run.

    Call it before importing NumPy. After that, MLflow is loaded in this process.
    """
    with child_process(_track_one_run) as connection:
        yield partial(_tracked_in_child, connection) if connection else tracked


def _tracked_in_child(
    connection: Connection, experiment: str, name: str
) -> AbstractContextManager[ChildRun]:
    return ending(ChildRun(connection, experiment, name))


def _track_one_run(connection: Connection) -> None:
    """Run in the child. The store is not touched until the job has opened its run."""
    _load_mlflow()
    experiment, name = connection.recv()
    run = MlflowRun(experiment, name)
    status = "FAILED"  # if the job dies before it ends the run
    try:
        parameters, metrics, status = connection.recv()
        run.log_parameters(parameters)
        run.log_metrics(metrics)
    finally:
        run.end(status)
    connection.send(None)


def _load_mlflow() -> None:
    gc.disable()  # this process makes little garbage
    # MLflow works without pandas, but loads it if it can, which takes a fifth of its import.
    sys.modules["pandas"] = None  # type: ignore[assignment]
    with suppress(Exception):  # `MlflowRun` meets the same error, and reports it
        import_mlflow()
        if not os.environ.get("MLFLOW_TRACKING_URI", "").startswith("http"):
            import_module("mlflow.store.tracking.sqlalchemy_store")
