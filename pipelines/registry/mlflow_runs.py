"""MLflow runs. A failure of tracking is a warning, and never stops a job."""

import logging
import math
import os
import posixpath
import re
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from platformdirs import user_data_path

from eeg.errors import IctalError
from eeg.fingerprint import fingerprint

if TYPE_CHECKING:
    from mlflow import MlflowClient

log = logging.getLogger(__name__)

MODEL_ARTIFACT = "model"  # where a run keeps its model folder

_LONGEST_PARAMETER = 6000
_LONGEST_KEY = 250
_DIGEST_LENGTH = 8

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


class DeletedExperimentError(IctalError):
    """MLflow keeps a deleted experiment's name, and starts no run in it."""


def import_mlflow() -> None:
    """Load MLflow with our defaults, which it reads as it loads."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    import_module("mlflow")


def mlflow_client() -> "MlflowClient":
    """Connect to the store that MLFLOW_TRACKING_URI names, or the one in the user's data folder."""
    import_mlflow()
    from mlflow import MlflowClient

    _configure_boto3()
    uri = os.environ.get("MLFLOW_TRACKING_URI")
    if not uri:
        uri = f"sqlite:///{user_data_path('ictal', ensure_exists=True) / 'mlflow.db'}"
    registry_uri = os.environ.get("MLFLOW_REGISTRY_URI") or uri
    return MlflowClient(tracking_uri=uri, registry_uri=registry_uri)


def _configure_boto3() -> None:
    """Set up the session with which MLflow reaches artifacts on S3, unless the caller has one.

    By default it waits for minutes on a silent store, and sends checksums that some stores reject.
    """
    import boto3
    import botocore.config
    import botocore.session

    if boto3.DEFAULT_SESSION is not None:
        return
    config = botocore.config.Config(
        connect_timeout=5,
        read_timeout=15,
        retries={"total_max_attempts": 2},
        request_checksum_calculation=os.environ.get("AWS_REQUEST_CHECKSUM_CALCULATION")
        or "when_required",
        response_checksum_validation="when_required",
    )
    session = botocore.session.get_session()
    session.set_default_client_config(config)
    boto3.setup_default_session(botocore_session=session)


def error_code(error: Exception) -> str:
    """Name an error without its message, which can quote an address that holds a password."""
    return str(getattr(error, "error_code", type(error).__name__))


class MlflowRun:
    """One MLflow run. After its first failure it warns, and records nothing more."""

    def __init__(
        self,
        experiment: str,
        name: str,
        *,
        parent: "MlflowRun | None" = None,
        resume: str | None = None,
    ) -> None:
        """Start a run, or go on with the run `resume` if the store still has it."""
        self.id: str | None = None
        if parent and not parent.id:
            return
        try:
            self._client = mlflow_client()
            experiment_id = _experiment_id(self._client, experiment)
            same_id = f"attributes.run_id = '{resume}'"
            if resume and self._client.search_runs([experiment_id], same_id):
                self._client.update_run(resume, "RUNNING")
                self.id = resume
            else:
                tags = {"mlflow.parentRunId": parent.id} if parent else None
                run = self._client.create_run(
                    experiment_id, tags=tags, run_name=_valid_text(name)[:_LONGEST_KEY]
                )
                self.id = run.info.run_id
        except Exception as error:
            self._stop_tracking(error)

    def log_parameters(self, tree: Mapping[str, Any]) -> None:
        """Log parameters, with nested keys joined by dots."""
        if not self.id:
            return
        from mlflow.entities import Param

        batch = [Param(_valid_key(key), _valid_text(value)) for key, value in _flatten(tree)]
        self._try(lambda run_id: self._client.log_batch(run_id, params=batch))

    def log_metrics(self, metrics: Mapping[str, float | None], step: int = 0) -> None:
        """Log those of the metrics that are finite numbers."""
        if not self.id:
            return
        from mlflow.entities import Metric

        now_ms = int(time.time() * 1000)
        batch = [
            Metric(_valid_key(key), value, timestamp=now_ms, step=step)
            for key, value in metrics.items()
            if value is not None and math.isfinite(value)
        ]
        self._try(lambda run_id: self._client.log_batch(run_id, metrics=batch))

    def log_files(self, files: Mapping[str, bytes], folder: str | None = None) -> None:
        """Log files by name as artifacts, in `folder` if one is given."""
        with tempfile.TemporaryDirectory() as staging:
            for name, data in files.items():
                Path(staging, name).write_bytes(data)
            self._try(lambda run_id: self._client.log_artifacts(run_id, staging, folder))

    def end(self, status: str) -> None:
        """End the run as FINISHED, FAILED or KILLED."""
        self._try(lambda run_id: self._client.set_terminated(run_id, status))

    def _try(self, call: Callable[[str], object]) -> None:
        if not self.id:
            return
        try:
            call(self.id)
        except Exception as error:
            self._stop_tracking(error)

    def _stop_tracking(self, error: Exception) -> None:
        if isinstance(error, DeletedExperimentError):
            log.warning("this run goes on untracked: %s", error)
        else:
            log.warning(
                "MLflow failed (%s), so this run goes on untracked; check MLFLOW_TRACKING_URI, "
                "and the AWS_* settings if it keeps artifacts on S3",
                error_code(error),
            )
        self.id = None


def tracked(
    experiment: str, name: str, resume: str | None = None
) -> AbstractContextManager[MlflowRun]:
    """Open an MLflow run, for a `with` block."""
    return ending(MlflowRun(experiment, name, resume=resume))


class _Endable(Protocol):
    def end(self, status: str) -> None: ...


_Run = TypeVar("_Run", bound=_Endable)


@contextmanager
def ending(run: _Run) -> Iterator[_Run]:
    """Yield `run`, and end it with a status that says how the block ended."""
    status = "FAILED"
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
        if experiment.lifecycle_stage == "deleted":
            raise DeletedExperimentError(
                f"the experiment {name!r} was deleted in MLflow; run `mlflow experiments restore "
                f"--experiment-id {experiment.experiment_id}`, or set MLFLOW_EXPERIMENT_NAME"
            )
        return str(experiment.experiment_id)
    artifact_location = None
    if client.tracking_uri.startswith("sqlite:///"):
        # Without a server, MLflow would keep artifacts under whichever folder the job ran in.
        database = Path(client.tracking_uri.removeprefix("sqlite:///"))
        artifact_location = database.absolute().with_name("mlflow-artifacts").as_uri()
    return client.create_experiment(name, artifact_location)


def _valid_key(key: str) -> str:
    """Return `key`, or a similar one if MLflow would reject it. Keys can hold people's names."""
    plain = re.sub(r"[^\w.\- :/]", "_", key)
    if plain == key == posixpath.normpath(key) and len(key) <= _LONGEST_KEY and key[0] not in "./":
        return key
    # The digest keeps apart two keys that differ only in what was replaced or cut.
    digest = fingerprint(ascii(key))[:_DIGEST_LENGTH]
    start = plain.replace("/", "_").lstrip(".")[: _LONGEST_KEY - _DIGEST_LENGTH - 1]
    return f"{start}-{digest}"


def _valid_text(value: object) -> str:
    """Shorten a value, and escape what a database cannot hold: NUL, and bytes that are no UTF-8."""
    text = str(value).encode(errors="backslashreplace").decode()
    return text.replace("\0", "\\x00")[:_LONGEST_PARAMETER]


def _flatten(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
