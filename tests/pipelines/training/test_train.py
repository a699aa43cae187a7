import json
import shutil

import pandas as pd
import pytest

from pipelines.registry.mlflow_runs import mlflow_client
from pipelines.registry.model_store import load_model
from tests.tiny import TINY_FLAGS


def test_training_gives_a_tracked_model_that_scores(trained, ictal, simulated, tmp_path):
    shutil.copytree(trained.folder, tmp_path / "m")
    names = sorted(file.name for file in (tmp_path / "m").iterdir())
    assert names == ["README.md", "history.csv", "model.json", "recipe.yaml", "weights.safetensors"]
    manifest = load_model(str(tmp_path / "m")).manifest
    people = sorted(manifest.training_people + manifest.validation_people)
    assert people == ["sim01", "sim02", "sim03", "sim04"]
    assert manifest.metrics["validation_auroc_per_second"] > 0.7

    client = mlflow_client()
    experiment = client.get_experiment_by_name("ictal-train")
    same = "params.`training.epochs` = '12'"
    run = client.search_runs([experiment.experiment_id], same, order_by=["start_time"])[0]
    assert run.info.status == "FINISHED"
    losses = client.get_metric_history(run.info.run_id, "train_loss")
    assert [loss.step for loss in losses] == list(range(1, 13))
    assert len(client.list_artifacts(run.info.run_id, "model")) == 4

    assert ictal("score", simulated, "--out", tmp_path / "r", "--model", tmp_path / "m")[0] == 0
    assert len(pd.read_parquet(tmp_path / "r" / "scores")) == 5 * 130
    assert json.loads((tmp_path / "r" / "run.json").read_text())["scored"] == 5

    command = [*trained.command, "--out", tmp_path / "m"]
    assert "already trained" in ictal(*command)[2]
    status, _, error = ictal(*command, "--set", "training.seed=4")
    assert status == 1
    assert "pass --overwrite" in error


@pytest.mark.parametrize(
    ("remove", "flags", "message"),
    [
        ("*.tsv", [], "has labels"),
        ("sub-sim0[2-5]_*.tsv", ["--unlabelled", "seizure-free"], "two people or more"),
        ("none", ["--register", "a b"], "write NAME or NAME@alias"),
        ("none", ["--init", "cnn-vit"], "do not fit the features and network"),
        ("none", ["--set", "network.vit_layers=x"], "network.vit_layers: must"),
        ("none", ["--validation-people", "sim1"], "unknown person 'sim1'"),
    ],
)
def test_data_that_cannot_train_is_refused_before_any_work(
    ictal, simulated, tmp_path, remove, flags, message
):
    shutil.copytree(simulated, tmp_path / "a", ignore=shutil.ignore_patterns(remove))
    status, _, error = ictal("train", tmp_path / "a", *TINY_FLAGS, "--out", tmp_path / "m", *flags)
    assert status == 1, error
    assert message in error
    assert not (tmp_path / "m").exists()
