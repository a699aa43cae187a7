"""What a sweep's folder knows of each trial. A sweep resumes from these files alone."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from pipelines.common.text import aligned, as_csv
from pipelines.results.names import trial_folder
from pipelines.storage.location import Location
from pipelines.storage.run_manifest import read_run_manifest, write_run_manifest

_RECORD = "trial.json"
_SHOWN = 10


class TrialRecord(BaseModel):
    model_config = ConfigDict(frozen=True)

    trial: int  # from 1
    point: dict[str, Any]
    changes: dict[str, Any]
    status: Literal["running", "finished", "stopped", "failed"] = "running"  # stopped: by ASHA
    objective: float | None = None
    epochs: int = 0
    figures: dict[str, float | None] = {}
    error: str = ""
    mlflow_run: str | None = None

    def save(self, out: Location) -> None:
        write_run_manifest(trial_folder(out, self.trial) / _RECORD, self.model_dump())


def read_records(out: Location) -> dict[int, TrialRecord]:
    folder = out / "trials"
    files = (file.path for file in folder.files(missing_ok=True) if file.path.endswith(_RECORD))
    records = (TrialRecord.model_validate(read_run_manifest(folder / path)) for path in files)
    return {record.trial: record for record in records}


def ranked(records: Sequence[TrialRecord]) -> list[TrialRecord]:
    """The finished by their objective, then the stopped by how far they got, then the rest."""

    def rank(record: TrialRecord) -> tuple[bool, float, int, int]:
        return record.objective is None, -(record.objective or 0), -record.epochs, record.trial

    return sorted(records, key=rank)


def leaderboard(records: Sequence[TrialRecord]) -> bytes:
    rows = [
        {
            "trial": r.trial,
            "status": r.status,
            "objective": r.objective,
            "branch": r.point["branch"],
        }
        | {"epochs": r.epochs, **r.figures, **r.changes, "error": r.error}
        for r in records
    ]
    return as_csv(rows, digits=6)


def describe(records: Sequence[TrialRecord]) -> list[str]:
    """The first trials as a table, and how many ended each way."""
    rows = [["Trial", "Objective", "AUROC", "F1", "Sensitivity", "False alarms a day"]]
    shown = [record for record in records if record.objective is not None][:_SHOWN]
    for record in shown:
        names = ("auroc", "f1", "sensitivity", "false_alarms_per_day")
        values = (record.objective, *(record.figures[name] for name in names))
        rows.append([str(record.trial), *(f"{value:.3f}" for value in values)])
    settings = [" ".join([r.point["branch"], *map(_setting, r.changes.items())]) for r in shown]
    lines = map("  ".join, zip(aligned(rows), ["Settings", *settings], strict=True))
    counts = Counter(record.status for record in records)
    return [*lines, ", ".join(f"{count} {status}" for status, count in counts.items()) + "."]


def _setting(change: tuple[str, object]) -> str:
    key, value = change
    return f"{key}={value:.3g}" if isinstance(value, float) else f"{key}={value}".replace(" ", "")
