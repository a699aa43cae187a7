"""The driver's side of a sweep: it draws trials, and records them in the folder and in MLflow."""

import logging
from pathlib import Path
from typing import Any

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from eeg.metrics.objective import WORST_OBJECTIVE
from eeg.plurals import counted
from pipelines.registry.mlflow_runs import MlflowRun
from pipelines.results.names import trial_folder
from pipelines.storage.location import Location
from pipelines.training.run_dir import UNFINISHED
from tune.sweep.lost_trials import last_line, was_lost
from tune.sweep.records import TrialRecord, read_records
from tune.sweep.space import BRANCH, Space
from tune.sweep.trial import SCHEDULER_TIME
from tune.tuner import OBJECTIVE, StatelessCallback, new_study

log = logging.getLogger(__name__)

EXPERIMENT = "ictal-sweep"

_UNKNOWN_CAUSE = "its process died"  # as earlier releases recorded any crash
_MLFLOW_STATUS = {"finished": "FINISHED", "stopped": "KILLED", "failed": "FAILED"}


class SweepCallback(StatelessCallback):
    """Keeps a `TrialRecord` and a child MLflow run for each trial."""

    def __init__(self, space: Space, out: Location, parent: MlflowRun) -> None:
        self.records = read_records(out)
        self._space = space
        self._out = out
        self._parent = parent
        self._open_runs: dict[int, MlflowRun] = {}
        self.lost_errors: list[str] = []  # of trials lost with a node, which the next run resumes
        self._reopen_lost_trials()

    @property
    def ended(self) -> list[TrialRecord]:
        """The trials that finished, failed or were stopped."""
        return [record for record in self.records.values() if record.status != "running"]

    def restore_study(self) -> optuna.Study:
        """Build a study that knows the ended trials. Queue the interrupted and the fixed ones."""
        study = new_study()
        for record in self.ended:
            ended_trial = optuna.create_trial(
                params=record.point,
                distributions=self._space.distributions(record.branch),
                value=WORST_OBJECTIVE if record.objective is None else record.objective,
            )
            study.add_trial(ended_trial)
        for number, record in self.records.items():
            if record.status == "running":
                study.enqueue_trial(record.point, user_attrs={"trial": number})
        first_points = list(self._space.first_points())
        for point in first_points[len(self.records) :]:
            study.enqueue_trial(point)
        return study

    def suggest(self, trial: optuna.Trial) -> dict[str, Any]:
        """Draw a point and record it. Tune adds the point to the config that this returns."""
        branch = trial.suggest_categorical(BRANCH, list(self._space.branches))
        distributions = self._space.distributions(branch)
        point = {name: _suggest(trial, name, values) for name, values in distributions.items()}
        number = trial.user_attrs.get("trial")  # a resumed trial keeps its number
        if number is None:
            number = max(self.records, default=0) + 1
            self._save(TrialRecord(trial=number, point=point, changes=self._space.changes(point)))
        return {"trial": number}

    def on_trial_start(self, iteration: int, trials: Any, trial: Any, **info: Any) -> None:
        record = self._record_of(trial)
        if record.trial in self._open_runs or record.status != "running":  # started again
            return
        name = f"{record.trial:04d} {record.branch}"
        run = MlflowRun(EXPERIMENT, name, parent=self._parent, resume=record.mlflow_run)
        run.log_parameters({BRANCH: record.branch, **record.changes})
        self._open_runs[record.trial] = run
        self._save(record, mlflow_run=run.id)

    def on_trial_result(
        self, iteration: int, trials: Any, trial: Any, result: dict[str, Any], **info: Any
    ) -> None:
        record = self._record_of(trial)
        if record.status != "running":  # it was lost just after its last result
            return
        if "epoch" in result:
            epochs = result[SCHEDULER_TIME]
            if epochs > record.epochs:  # a resumed trial reports its earlier epochs again
                self._open_runs[record.trial].log_metrics(result["epoch"], step=epochs)
                self._save(record, epochs=epochs)
        elif "error" in result:
            self._end(record, status="failed", error=result["error"])
        else:
            self._end(
                record, status="finished", objective=result[OBJECTIVE], metrics=result["metrics"]
            )

    def on_trial_complete(self, iteration: int, trials: Any, trial: Any, **info: Any) -> None:
        # A trial that is complete without having given its last result was stopped by ASHA.
        self._end(self._record_of(trial), status="stopped")

    def on_trial_recover(self, iteration: int, trials: Any, trial: Any, **info: Any) -> None:
        record = self._record_of(trial)
        log.info("Trial %d (%s) was interrupted, and starts again.", record.trial, record.branch)

    def on_trial_error(self, iteration: int, trials: Any, trial: Any, **info: Any) -> None:
        """Tune has given up. A trial that was lost stays unfinished, and keeps its checkpoints."""
        record = self._record_of(trial)
        error = _last_error(trial)
        if not was_lost(error):
            self._end(record, status="failed", error=last_line(error))
        elif record.status == "running":
            self.lost_errors.append(last_line(error))

    def end_open_runs(self) -> None:
        """End the MLflow runs of interrupted trials. Their records stay, to be resumed."""
        for run in self._open_runs.values():
            run.end("KILLED")

    def _reopen_lost_trials(self) -> None:
        """Earlier releases recorded a lost trial as failed, and deleted its checkpoints."""
        for record in self.ended:
            may_be_lost = record.error == _UNKNOWN_CAUSE or was_lost(record.error)
            if record.status == "failed" and may_be_lost:
                self._save(record, status="running", error="", epochs=0)

    def _record_of(self, trial: Any) -> TrialRecord:
        return self.records[trial.config["trial"]]

    def _end(self, record: TrialRecord, **outcome: Any) -> None:
        if record.status != "running":
            return
        record = self._save(record, **outcome)
        (trial_folder(self._out, record.trial) / UNFINISHED).remove_folder()
        if run := self._open_runs.pop(record.trial, None):
            run.log_metrics({OBJECTIVE: record.objective, **record.metrics})
            run.end(_MLFLOW_STATUS[record.status])
        detail = record.error or f"after {counted(record.epochs, 'epoch')}"
        if record.objective is not None:
            detail += f", with {record.objective:.3f}"
        log.info("Trial %d (%s) %s: %s", record.trial, record.branch, record.status, detail)

    def _save(self, record: TrialRecord, **changes: Any) -> TrialRecord:
        updated = record.model_copy(update=changes)
        self.records[updated.trial] = updated
        updated.save(self._out)
        return updated


def _last_error(trial: Any) -> str:
    """Read Tune's local log of a trial's failures. `get_error` reads a copy that is made later."""
    failures = Path(trial.error_file).read_text()
    return failures.rpartition("Failure # ")[2]


def _suggest(trial: optuna.Trial, name: str, values: BaseDistribution) -> Any:
    if isinstance(values, CategoricalDistribution):
        return trial.suggest_categorical(name, values.choices)
    if isinstance(values, IntDistribution):
        return trial.suggest_int(name, values.low, values.high, log=values.log)
    assert isinstance(values, FloatDistribution)
    return trial.suggest_float(name, values.low, values.high, log=values.log)
