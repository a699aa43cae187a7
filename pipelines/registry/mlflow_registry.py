"""MLflow's model registry. The user asks for it, so unlike tracking's, its failures are errors."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from eeg.errors import IctalError
from eeg.fingerprint import fingerprint
from models.folder import Model, read_model
from pipelines.registry.mlflow_runs import MODEL_ARTIFACT, error_code, mlflow_client, tracked

REGISTRY_SCHEME = "models:/"

_CONTENT_TAG = "ictal.content"


@dataclass(frozen=True)
class Registration:
    """The name to register a model under, and the alias to point at it."""

    name: str
    alias: str | None

    @classmethod
    def parse(cls, text: str) -> Self:
        """Parse `NAME`, or `NAME@alias` to point the alias at the new version."""
        match = re.fullmatch(r"([\w.-]+)(?:@(?!latest$|v\d+$)([\w-]+))?", text, re.IGNORECASE)
        if not match:
            raise IctalError(
                f"cannot register as {text!r}; write NAME or NAME@alias in letters, digits, - and "
                "_ (MLflow reserves the aliases latest, v1, v2 and so on)"
            )
        return cls(match[1], match[2])


def register_model(model: Model, target: Registration, run_id: str | None) -> str:
    """Register the model, unless the same one is registered already, and return its URI.

    `run_id` is the run that logged the model. Without one, the model is logged now.
    """
    content = fingerprint(*model.files().values())
    action = f"register {target.name} (the model is saved; run the command again)"
    with _registry_errors(action):
        client = mlflow_client()
        if not client.search_registered_models(f"name = '{target.name}'"):
            client.create_registered_model(target.name)
        same_content = f"name = '{target.name}' AND tag.`{_CONTENT_TAG}` = '{content}'"
        if versions := client.search_model_versions(same_content):
            version = versions[0]
        else:
            run_id = run_id or _log_in_new_run(model)
            source = f"{client.get_run(run_id).info.artifact_uri}/{MODEL_ARTIFACT}"
            version = client.create_model_version(
                target.name, source, run_id=run_id, tags={_CONTENT_TAG: content}
            )
        if target.alias:
            client.set_registered_model_alias(target.name, target.alias, version.version)
    return f"{REGISTRY_SCHEME}{target.name}/{version.version}"


def fetch_model(uri: str) -> Model:
    """Download `models:/NAME@alias` or `models:/NAME/VERSION`."""
    match = re.fullmatch(r"([^/@]+)(?:@([\w-]+)|/(\d+))", uri.removeprefix(REGISTRY_SCHEME))
    if not match:
        raise IctalError(f"cannot read {uri}; write models:/NAME@alias or models:/NAME/VERSION")
    name, alias, number = match.groups()
    with tempfile.TemporaryDirectory() as staging:
        with _registry_errors(f"fetch {uri}"):
            client = mlflow_client()
            from mlflow.artifacts import download_artifacts

            number = number or client.get_model_version_by_alias(name, alias).version
            source = client.get_model_version_download_uri(name, number)
            folder = download_artifacts(source, dst_path=staging, tracking_uri=client.tracking_uri)
        files = {file.name: file.read_bytes() for file in Path(folder).glob("*") if file.is_file()}
    return read_model(files.get, uri)


def _log_in_new_run(model: Model) -> str:
    with tracked("ictal-train", model.name) as run:
        run.log_files(model.files(), MODEL_ARTIFACT)
    if run.id is None:
        raise IctalError(
            "cannot register the model, because MLflow did not take its files; mend what the "
            "warning above names, and run the command again"
        )
    return run.id


@contextmanager
def _registry_errors(action: str) -> Iterator[None]:
    """Turn MLflow's errors into one that says what to check.

    MLflow's own message is left out: it can quote an address that holds a password.
    """
    try:
        yield
    except IctalError:
        raise
    except Exception as error:
        code = error_code(error)
        if code in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
            cause = "the registry has no such name, alias or version"
            remedy = "check them and MLFLOW_TRACKING_URI"
        else:
            cause = f"MLflow failed ({code})"
            remedy = "check the server and MLFLOW_TRACKING_URI"
        raise IctalError(f"cannot {action}: {cause}; {remedy}") from error
