"""The driver's side of a sweep: it draws trials, and records them in the folder and in MLflow."""

import logging
from typing import Any

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from pipelines.registry.mlflow_runs import MlflowRun
from pipelines.results.names import trial_folder
from pipelines.storage.location import Location
from tune.sweep.records import TrialRecord, read_records
from tune.sweep.space import BRANCH, Space
from tune.sweep.trial import SCHEDULER_TIME
from tune.tuner import OBJECTIVE, StatelessCallback, new_study

log = logging.getLogger(__name__)

EXPERIMENT = "ictal-sweep"


class SweepCallback(StatelessCallback):
    def __init__(self, space: Space, out: Location, parent: MlflowRun) -> None:
        self.records = read_records(out)
        self._space, self._out, self._parent = space, out, parent
        self._runs: dict[int, MlflowRun] = {}

    @property
    def ended(self) -> list[TrialRecord]:
        return [record for record in self.records.values() if record.status != "running"]

    def study(self) -> optuna.Study:
        """Knows the trials that have ended, and has those queued that must come next."""
        study = new_study()
        for record in self.ended:
            known = self._space.distributions(record.point[BRANCH])
            value = -2 if record.objective is None else record.objective
            study.add_trial(
                optuna.create_trial(params=record.point, distributions=known, value=value)
            )
        for number, record in self.records.items():
            if record.status == "running":
                study.enqueue_trial(record.point, {"trial": number})
        for point in list(self._space.first_points())[len(self.records) :]:
            study.enqueue_trial(point)
        return study

    def draw(self, trial: optuna.Trial) -> dict[str, Any]:
        branch = trial.suggest_categorical(BRANCH, list(self._space.branches))
        known = self._space.distributions(branch)
        point = {name: _suggest(trial, name, values) for name, values in known.items()}
        number = trial.user_attrs.get("trial") or max(self.records, default=0) + 1
        if number not in self.records:
            self._save(TrialRecord(trial=number, point=point, changes=self._space.changes(point)))
        return {"trial": number}

    def on_trial_start(self, iteration: int, trials: Any, trial: Any, **info: Any) -> None:
        record = self.records[trial.config["trial"]]
        name = f"{record.trial:04d} {record.point[BRANCH]}"
        run = MlflowRun(EXPERIMENT, name, parent=self._parent, resume=record.mlflow_run)
        run.log_parameters({BRANCH: record.point[BRANCH], **record.changes})
        self._runs[record.trial] = run
        self._save(record, mlflow_run=run.id)

    def on_trial_result(
        self, iteration: int, trials: Any, trial: Any, result: dict[str, Any], **info: Any
    ) -> None:
        record = self.records[trial.config["trial"]]
        if "epoch" in result:
            if result[SCHEDULER_TIME] > record.epochs:  # a resumed trial tells its past again
                self._runs[record.trial].log_metrics(result["epoch"], result[SCHEDULER_TIME])
                self._save(record, epochs=result[SCHEDULER_TIME])
        elif "error" in result:
            self._end(record, status="failed", error=result["error"])
        else:
            self._end(
                record, status="finished", objective=result[OBJECTIVE], figures=result["figures"]
            )

    def on_trial_complete(self, iteration: int, trials: Any, trial: Any, **info: Any) -> None:
        self._end(self.records[trial.config["trial"]], status="stopped")

    def on_trial_error(self, iteration: int, trials: Any, trial: Any, **info: Any) -> None:
        error = str(trial.get_error() or "its process died").strip().splitlines()[-1]
        self._end(self.records[trial.config["trial"]], status="failed", error=error)

    def interrupt(self) -> None:
        for run in self._runs.values():
            run.end("KILLED")

    def _end(self, record: TrialRecord, **outcome: Any) -> None:
        if record.status != "running":
            return
        record = self._save(record, **outcome)
        (trial_folder(self._out, record.trial) / "unfinished").remove_folder()
        if run := self._runs.pop(record.trial, None):
            run.log_metrics({OBJECTIVE: record.objective, **record.figures})
            run.end({"finished": "FINISHED", "stopped": "KILLED"}.get(record.status, "FAILED"))
        detail = record.error or f"after {record.epochs} epochs"
        if record.objective is not None:
            detail += f", with {record.objective:.3f}"
        log.info("Trial %d (%s) %s: %s", record.trial, record.point[BRANCH], record.status, detail)

    def _save(self, record: TrialRecord, **changes: Any) -> TrialRecord:
        self.records[record.trial] = record = record.model_copy(update=changes)
        record.save(self._out)
        return record


def _suggest(trial: optuna.Trial, name: str, values: BaseDistribution) -> Any:
    if isinstance(values, CategoricalDistribution):
        return trial.suggest_categorical(name, values.choices)
    if isinstance(values, IntDistribution):
        return trial.suggest_int(name, values.low, values.high, log=values.log)
    assert isinstance(values, FloatDistribution)
    return trial.suggest_float(name, values.low, values.high, log=values.log)
