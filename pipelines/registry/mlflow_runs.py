"""MLflow runs. Tracking serves the work, so its faults are warnings and never stop a job."""

import logging
import math
import os
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from platformdirs import user_data_path

if TYPE_CHECKING:
    from mlflow import MlflowClient

log = logging.getLogger(__name__)

MODEL_ARTIFACT = "model"  # where a run keeps its model folder

_LONGEST_PARAMETER = 6000

# MLflow's own defaults report usage, and stall each call for minutes when the server is down.
_DEFAULTS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "5",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
}


def mlflow_client() -> "MlflowClient":
    """For the store that MLFLOW_TRACKING_URI names, or else the one in the user's data folder."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    from mlflow import MlflowClient  # only now: it reads the settings above as it loads

    uri = os.environ.get("MLFLOW_TRACKING_URI")
    if not uri:
        uri = f"sqlite:///{user_data_path('ictal', ensure_exists=True) / 'mlflow.db'}"
    return MlflowClient(uri, os.environ.get("MLFLOW_REGISTRY_URI") or uri)


class MlflowRun:
    """One MLflow run. After its first fault it warns, and records nothing more."""

    def __init__(
        self,
        experiment: str,
        name: str,
        *,
        parent: "MlflowRun | None" = None,
        resume: str | None = None,
    ) -> None:
        """With `resume`, that run goes on, if the store still has it."""
        self.id: str | None = None
        if parent and not parent.id:
            return
        try:
            self._client = mlflow_client()
            experiment_id = _experiment_id(self._client, experiment)
            known = f"attributes.run_id = '{resume}'"
            if resume and self._client.search_runs([experiment_id], known):
                self._client.update_run(resume, "RUNNING")
                self.id = resume
            else:
                tags = {"mlflow.parentRunId": parent.id} if parent else None
                self.id = self._client.create_run(experiment_id, None, tags, name).info.run_id
        except Exception as error:
            self._give_up(error)

    def log_parameters(self, tree: Mapping[str, Any]) -> None:
        """Nested keys are joined with dots."""
        if self.id:
            from mlflow.entities import Param

            values = [Param(key, str(value)[:_LONGEST_PARAMETER]) for key, value in _flat(tree)]
            self._attempt(lambda run: self._client.log_batch(run, params=values))

    def log_metrics(self, metrics: Mapping[str, float | None], step: int = 0) -> None:
        if self.id:
            from mlflow.entities import Metric

            now_ms = int(time.time() * 1000)
            known = {k: v for k, v in metrics.items() if v is not None and math.isfinite(v)}
            values = [Metric(key, value, now_ms, step) for key, value in known.items()]
            self._attempt(lambda run: self._client.log_batch(run, metrics=values))

    def log_files(self, files: Mapping[str, bytes], folder: str | None = None) -> None:
        with tempfile.TemporaryDirectory() as staging:
            for name, data in files.items():
                Path(staging, name).write_bytes(data)
            self._attempt(lambda run: self._client.log_artifacts(run, staging, folder))

    def end(self, status: str) -> None:
        self._attempt(lambda run: self._client.set_terminated(run, status))

    def _attempt(self, call: Callable[[str], object]) -> None:
        try:
            if self.id:
                call(self.id)
        except Exception as error:
            self._give_up(error)

    def _give_up(self, error: Exception) -> None:
        # The message is left out: it can quote a tracking address that holds a password.
        log.warning(
            "MLflow failed (%s), so this run goes on untracked; check MLFLOW_TRACKING_URI",
            getattr(error, "error_code", type(error).__name__),
        )
        self.id = None


@contextmanager
def tracked(experiment: str, name: str, resume: str | None = None) -> Iterator[MlflowRun]:
    run, status = MlflowRun(experiment, name, resume=resume), "FAILED"
    try:
        yield run
        status = "FINISHED"
    except KeyboardInterrupt:
        status = "KILLED"
        raise
    finally:
        run.end(status)


def _experiment_id(client: "MlflowClient", default_name: str) -> str:
    name = os.environ.get("MLFLOW_EXPERIMENT_NAME") or default_name
    if experiment := client.get_experiment_by_name(name):
        return str(experiment.experiment_id)
    # Without a server, MLflow would keep artifacts under whichever folder the job ran in.
    database = client.tracking_uri.removeprefix("sqlite:///")
    beside = Path(database).absolute().with_name("mlflow-artifacts").as_uri()
    return client.create_experiment(name, beside if database != client.tracking_uri else None)


def _flat(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
