"""The --out of `ictal calibrate`: replacing what it holds without losing a model."""

from collections.abc import Sequence

from models.folder import HISTORY, MANIFEST, WEIGHTS, Model
from pipelines.common.text import as_csv
from pipelines.registry.model_store import save_model
from pipelines.storage.output_dir import OutputDir, other_run_error
from pipelines.training.model_output import ModelOutput
from pipelines.training.run_dir import UNFINISHED, RunDir
from tune.calibration.search import TrialResult

TRIALS_FILE = "calibration.csv"

_NOT_SEARCHED = {
    "sum_s",
    "extend_threshold",
    "person_thresholds",
    "confidence_slope",
    "confidence_offset",
}


def refuse_earlier_run(output: OutputDir) -> None:
    """Raise if the folder holds a model or an unfinished run, which only --overwrite replaces."""
    names = output.folder.names()
    for name, what in {UNFINISHED: "an unfinished run", MANIFEST: "a model"}.items():
        if name in names:
            raise other_run_error(output.folder, what)


def format_trials(trials: Sequence[TrialResult]) -> bytes:
    """Return calibration.csv, with a row for each trial."""
    rows = [
        trial.postprocessing.model_dump(exclude=_NOT_SEARCHED) | trial.point.as_columns()
        for trial in trials
    ]
    return as_csv(rows)


def save_calibrated_model(output: OutputDir, model: Model, trials_csv: bytes) -> None:
    """Write the model and its trials, in place of what an earlier run wrote.

    The model is first written whole to `unfinished/model`. So a full disk leaves the old model
    untouched, and a run that is killed halfway leaves at least one of the two.
    """
    output.lock.check()
    folder = output.folder
    run_dir = RunDir(folder, training_id="calibration")
    ModelOutput(output, run_dir).start_or_resume(overwrite=True)
    save_model(model, run_dir.unfinished / "model")

    if (folder / WEIGHTS).read() != model.weights:
        (folder / HISTORY).remove()  # it tells how other weights were trained
    save_model(model, folder)
    (folder / TRIALS_FILE).write(trials_csv)
    run_dir.remove_unfinished()
