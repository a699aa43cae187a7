import json
import re
import signal

import pandas as pd

from pipelines.registry.mlflow_runs import mlflow_client
from pipelines.registry.model_store import load_model
from tests.servers import BIN, running
from tests.tiny import TINY

# Optuna tries each branch first, in this order.
SPACE = """
recipe: cnn-vit
branches:
  sound: {}
  clashing: {vary: {network.vit_width: [10], network.vit_heads: [4]}}
  frozen: {vary: {optimiser.learning_rate: {low: 1.0e-12, high: 1.0e-11}}}
"""


def test_a_sweep_shares_features_outlives_a_failed_trial_and_resumes(
    cluster, ictal, simulated, tmp_path
):
    (tmp_path / "space.yaml").write_text(SPACE)
    out, log = tmp_path / "sweep", tmp_path / "log"
    command = [
        *("sweep", simulated, "--space", tmp_path / "space.yaml", "--out", out, "--trials", 3),
        *(f"--set={change}" for change in TINY if "learning_rate" not in change),
        *("--epochs", 4, "--test-people", "sim05"),
    ]
    with running([BIN / "ictal", *command], log, lambda: "Trial 2" in log.read_text()) as driver:
        driver.send_signal(signal.SIGINT)
        assert driver.wait(60) == 1
    assert "the same command does the rest" in log.read_text()

    status, output, notes = ictal(*command)
    assert status == 0, notes
    assert "2 trials to run; 1 have ended" in notes
    board = pd.read_csv(out / "leaderboard.csv").set_index("branch")
    assert (board["status"]["clashing"], len(board)) == ("failed", 3)
    assert "vit_heads" in board["error"]["clashing"]
    assert (board["windows_computed"] > 0).sum() <= 1
    best = load_model(str(out / "best"))
    assert best == load_model(str(out / "trials" / f"{board['trial'].iloc[0]:04d}"))
    assert board["objective"].max() == board["objective"].iloc[0] > 0.5
    assert abs(best.manifest.metrics["validation_auroc_per_second"] - board["auroc"].iloc[0]) < 1e-5
    assert "sim05" not in best.manifest.training_people + best.manifest.validation_people

    client, parent = mlflow_client(), json.loads((out / "sweep.json").read_text())["mlflow_run"]
    experiment = client.get_run(parent).info.experiment_id
    children = client.search_runs([experiment], f"tags.mlflow.parentRunId = '{parent}'")
    assert sorted(run.data.params["branch"] for run in children) == sorted(board.index)
    assert ictal(*command)[1] == output

    assert ictal("report", out)[0] == 0
    page = (out / "report" / "index.html").read_text()
    assert re.findall(r"<td>(sound|clashing|frozen)</td>", page) == board.index.tolist()
    assert page.count("data:image/png") == 2
