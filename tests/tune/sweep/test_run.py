import json
import re
import signal

import pandas as pd
import pytest

from pipelines.registry.mlflow_runs import mlflow_client
from pipelines.registry.model_store import load_model, save_model
from pipelines.results.names import trial_folder
from pipelines.storage.location import Location
from tests.commands import exit_status
from tests.servers import BIN, running
from tests.tiny import TINY
from tune.sweep import run
from tune.sweep.records import TrialRecord

# Optuna tries each branch first, in this order.
SPACE = """
recipe: cnn-vit
branches:
  sound: {}
  clashing: {vary: {network.vit_width: [10], network.vit_heads: [4]}}
  frozen: {vary: {optimiser.learning_rate: {low: 1.0e-12, high: 1.0e-11}}}
"""
SOUND_THEN_FROZEN = """
recipe: cnn-vit
branches:
  sound: {set: {optimiser.learning_rate: 0.003}}
  frozen: {set: {optimiser.learning_rate: 1.0e-12}}
"""


def sweep_command(archive, folder, space):
    """Write the space into `folder`, and return a sweep of tiny networks into `folder`/sweep."""
    (folder / "space.yaml").write_text(space)
    changes = [f"--set={change}" for change in TINY if "learning_rate" not in change]
    return ["sweep", archive, "--space", folder / "space.yaml", "--out", folder / "sweep", *changes]


def write_earlier_sweep(out):
    trial = out / "trials" / "0007"
    trial.mkdir(parents=True)
    (trial / "weights.safetensors").write_text("old")
    (out / "sweep.json").write_text('{"format": 1, "id": "other", "splits": []}')
    record = TrialRecord(trial=7, point={"branch": "old"}, changes={}, status="failed")
    record.save(Location.parse(str(out)))


def test_a_sweep_shares_features_outlives_a_failed_trial_and_resumes(
    cluster, ictal, simulated, tmp_path
):
    out = tmp_path / "sweep"
    log = tmp_path / "log"
    command = sweep_command(simulated, tmp_path, SPACE)
    command += ["--trials=3", "--epochs=4", "--test-people=sim05"]
    with running([BIN / "ictal", *command], log, lambda: "Trial 2" in log.read_text()) as driver:
        driver.send_signal(signal.SIGINT)
        assert driver.wait(60) == 1
    assert "the same command does the rest" in log.read_text()

    status, output, messages = ictal(*command)
    assert status == 0, messages
    assert "2 trials to run; 1 has ended" in messages
    board = pd.read_csv(out / "leaderboard.csv").set_index("branch")
    assert len(board) == 3
    assert board["status"]["clashing"] == "failed"
    assert "vit_heads" in board["error"]["clashing"]
    assert (board["windows_computed"] > 0).sum() <= 1
    best = load_model(str(out / "best"))
    assert best == load_model(str(out / "trials" / f"{board['trial'].iloc[0]:04d}"))
    assert board["objective"].iloc[0] == board["objective"].max()
    assert board["objective"].iloc[0] > 0.5
    assert abs(best.manifest.metrics["validation_auroc_per_second"] - board["auroc"].iloc[0]) < 1e-5
    assert "sim05" not in best.manifest.training_people + best.manifest.validation_people

    client = mlflow_client()
    parent = json.loads((out / "sweep.json").read_text())["mlflow_run"]
    experiment = client.get_run(parent).info.experiment_id
    children = client.search_runs([experiment], f"tags.mlflow.parentRunId = '{parent}'")
    assert sorted(child.data.params["branch"] for child in children) == sorted(board.index)
    assert ictal(*command)[1] == output

    assert ictal("report", out)[0] == 0
    page = (out / "report" / "index.html").read_text()
    assert re.findall(r"<td>(sound|clashing|frozen)</td>", page) == board.index.tolist()
    assert page.count("data:image/png") == 2


def test_a_sweep_trains_every_fold_and_asha_stops_a_poor_trial(
    cluster, monkeypatch, ictal, simulated, tmp_path
):
    # One at a time, since ASHA compares a trial only with those that got there before it.
    monkeypatch.setattr(run, "_MOST_CPU_TRIALS", 1)
    out = tmp_path / "sweep"
    command = sweep_command(simulated, tmp_path, SOUND_THEN_FROZEN)
    status, output, messages = ictal(*command, "--trials=2", "--epochs=2", "--folds=2")
    assert status == 0, messages
    assert "1 finished, 1 stopped." in output

    sound = json.loads((out / "trials" / "0001" / "trial.json").read_text())
    assert sound["status"] == "finished"
    assert sound["epochs"] == 4
    assert sound["objective"] == sound["figures"]["auroc"]
    frozen = json.loads((out / "trials" / "0002" / "trial.json").read_text())
    assert frozen["status"] == "stopped"
    assert frozen["epochs"] < 4
    assert frozen["objective"] is None

    first, second = json.loads((out / "sweep.json").read_text())["splits"]
    everyone = ["sim01", "sim02", "sim03", "sim04", "sim05"]
    assert sorted(first["validation"] + second["validation"]) == everyone
    assert first["training"] == second["validation"]
    best = load_model(str(out / "best"))
    assert list(best.manifest.validation_people) == first["validation"]


@pytest.fixture
def finish_one_trial(monkeypatch):
    """Replace the search by a trial that ends at once, for tests of the sweep's folder."""

    def finish(job, corpus, splits, callback):
        metrics = dict.fromkeys(["auroc", "f1", "sensitivity", "false_alarms_per_day"], 1.0)
        record = TrialRecord(
            trial=1,
            point={"branch": "sound"},
            changes={},
            status="finished",
            objective=1.0,
            figures=metrics,
        )
        callback.records[1] = record
        save_model(load_model("cnn-vit"), trial_folder(job.out, 1))

    monkeypatch.setattr(run, "_run_remaining_trials", finish)
    return finish


def test_overwrite_replaces_a_sweep_and_keeps_the_users_files(
    finish_one_trial, ictal, simulated, tmp_path
):
    out = tmp_path / "sweep"
    write_earlier_sweep(out)
    users_files = [out / "notes.txt", out / "trials" / "my-trial.json"]
    for file in users_files:
        file.write_text("mine")
    command = sweep_command(simulated, tmp_path, SPACE)
    status, _, error = ictal(*command)
    assert status == 1
    assert "pass --overwrite" in error
    assert (out / "trials" / "0007" / "trial.json").exists()

    status, _, messages = ictal(*command, "--overwrite")
    assert status == 0, messages
    assert pd.read_csv(out / "leaderboard.csv")["trial"].tolist() == [1]
    assert not list(out.glob("trials/0007/*"))
    assert [file.read_text() for file in users_files] == ["mine", "mine"]


def test_false_alarms_of_seizure_free_people_need_such_people(ictal, simulated, tmp_path):
    command = [*sweep_command(simulated, tmp_path, SPACE), "--false-alarms-in=seizure-free"]
    assert ictal(*command)[0] == 2
    status, _, error = ictal(*command, "--max-false-alarms=5")
    assert status == 1
    assert "every validation person has a seizure" in error


def test_a_folder_with_only_the_users_files_is_refused(ictal, simulated, tmp_path):
    file = tmp_path / "sweep" / "leaderboard.csv"
    file.parent.mkdir()
    file.write_text("mine")
    status, _, error = ictal(*sweep_command(simulated, tmp_path, SPACE), "--overwrite")
    assert status == 1
    assert "holds other files" in error
    assert file.read_text() == "mine"


def test_a_second_sweep_is_refused_while_the_first_runs_its_trials(
    finish_one_trial, monkeypatch, ictal, simulated, tmp_path
):
    command = sweep_command(simulated, tmp_path, SPACE)
    second_statuses = []

    def start_another(*arguments):
        monkeypatch.setattr(run, "_run_remaining_trials", finish_one_trial)
        second_statuses.append(exit_status(*command))
        finish_one_trial(*arguments)

    monkeypatch.setattr(run, "_run_remaining_trials", start_another)
    status, _, messages = ictal(*command)
    assert status == 0, messages
    assert second_statuses == [1]
    assert "another run is writing" in messages
