"""What a sweep's folder knows of each trial. A sweep resumes from these files alone."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from pipelines.common.text import aligned, as_csv
from pipelines.results.names import trial_folder
from pipelines.storage.location import Location
from pipelines.storage.run_manifest import read_run_manifest, write_run_manifest
from tune.sweep.space import BRANCH, Point

_RECORD_FILE = "trial.json"
_TRIALS_SHOWN = 10
_METRIC_COLUMNS = {
    "AUROC": "auroc",
    "F1": "f1",
    "Sensitivity": "sensitivity",
    "False alarms a day": "false_alarms_per_day",
}


class TrialRecord(BaseModel):
    """The content of a trial's trial.json."""

    model_config = ConfigDict(frozen=True)

    trial: int  # from 1
    point: Point
    changes: dict[str, Any]  # the point as values of recipe keys
    status: Literal["running", "finished", "stopped", "failed"] = "running"  # stopped: by ASHA
    objective: float | None = None  # only a finished trial has one
    epochs: int = 0  # of all folds together
    metrics: dict[str, float | None] = Field(default={}, alias="figures")
    error: str = ""
    mlflow_run: str | None = None

    @property
    def branch(self) -> str:
        return str(self.point[BRANCH])

    def save(self, out: Location) -> None:
        """Write this record into the sweep's folder `out`."""
        file = trial_folder(out, self.trial) / _RECORD_FILE
        write_run_manifest(file, self.model_dump(by_alias=True))


def read_records(out: Location) -> dict[int, TrialRecord]:
    """Read the records in the sweep's folder `out`, by trial number."""
    folder = out / "trials"
    records = {}
    for file in folder.files(missing_ok=True):
        if file.path.endswith(f"/{_RECORD_FILE}"):
            record = TrialRecord.model_validate(read_run_manifest(folder / file.path))
            records[record.trial] = record
    return records


def rank_records(records: Sequence[TrialRecord]) -> list[TrialRecord]:
    """Sort finished trials by their objective, and after them the others by how far they got."""

    def rank(record: TrialRecord) -> tuple[bool, float, int, int]:
        return record.objective is None, -(record.objective or 0), -record.epochs, record.trial

    return sorted(records, key=rank)


def format_leaderboard(records: Sequence[TrialRecord]) -> bytes:
    """Return leaderboard.csv, with a row for each record."""
    rows = [
        {
            "trial": record.trial,
            "status": record.status,
            "objective": record.objective,
            "branch": record.branch,
            "epochs": record.epochs,
            **record.metrics,
            **record.changes,
            "error": record.error,
        }
        for record in records
    ]
    return as_csv(rows, digits=6)


def describe(records: Sequence[TrialRecord]) -> list[str]:
    """Return the first finished trials as a table, and a line on how many ended each way."""
    finished = [record for record in records if record.objective is not None]
    rows = [["Trial", "Objective", *_METRIC_COLUMNS]]
    settings = ["Settings"]  # kept out of the table, which would align them to the right
    for record in finished[:_TRIALS_SHOWN]:
        metrics = [f"{record.metrics[name]:.3f}" for name in _METRIC_COLUMNS.values()]
        rows.append([str(record.trial), f"{record.objective:.3f}", *metrics])
        changes = [_format_change(key, value) for key, value in record.changes.items()]
        settings.append(" ".join([record.branch, *changes]))
    lines = [f"{row}  {text}" for row, text in zip(aligned(rows), settings, strict=True)]

    statuses = Counter(record.status for record in records)
    totals = ", ".join(f"{count} {status}" for status, count in statuses.items())
    return [*lines, f"{totals}."]


def _format_change(key: str, value: object) -> str:
    if isinstance(value, float):
        return f"{key}={value:.3g}"
    return f"{key}={value}".replace(" ", "")
