import json
import shutil

import pandas as pd
import pytest

from pipelines.registry.model_store import load_model
from tests.tiny import TINY_FLAGS, write_own_recipe


def test_folds_by_person_with_a_users_own_network_resume_and_evaluate(
    cluster, ictal, simulated, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    out, recipe = tmp_path / "cv", write_own_recipe(tmp_path, "models.py")
    command = ["crossval", simulated, "--recipe", recipe, "--folds", 3, "--out", out]
    status, output, notes = ictal(*command)
    assert status == 0, notes
    assert "SzCORE event" in output
    assert "both training and test" not in notes
    metrics = json.loads((out / "metrics.json").read_text())
    assert (metrics["recordings"]["scored"], metrics["seizures"]) == (5, 5)
    assert metrics["classifier"]["auroc"] > 0.6
    scores = pd.read_parquet(out / "scores")
    assert len(scores) == 5 * 130
    for name, people in json.loads((out / "crossval.json").read_text())["folds"].items():
        manifest = load_model(str(out / "folds" / name)).manifest
        assert not {*manifest.training_people, *manifest.validation_people} & {*people["test"]}

    assert ictal("report", out, "--max-events", 0)[0] == 0
    assert "evaluation.html" in (out / "report" / "index.html").read_text()
    page = (out / "report" / "evaluation.html").read_text()
    assert f"<td>{metrics['szcore']['event']['f1']:.3f}" in page
    assert page.count("data:image/png") == 5

    kept = (out / "folds" / "1" / "weights.safetensors").stat().st_mtime_ns
    shutil.rmtree(out / "folds" / "2")
    assert "3 folds, 2 of them done" in ictal(*command)[2]
    assert (out / "folds" / "1" / "weights.safetensors").stat().st_mtime_ns == kept
    again = pd.read_parquet(out / "scores")["probability"]
    assert again.corr(scores["probability"]) > 0.7

    status, _, error = ictal(*command, "--protocol", "fixed")
    assert (status, "pass --overwrite" in error) == (1, True)


def test_shuffled_windows_say_that_they_leak(cluster, ictal, simulated, tmp_path):
    flags = ["--protocol", "windows", "--folds", 2, "--people", "sim01,sim02", "--epochs", 8]
    status, _, notes = ictal("crossval", simulated, *TINY_FLAGS, *flags, "--out", tmp_path)
    assert status == 0, notes
    metrics = json.loads((tmp_path / "metrics.json").read_text())
    assert "in both training and test" in notes
    assert "in both training and test" in metrics["warnings"][0]
    assert "in both training and test" in (tmp_path / "folds" / "1" / "README.md").read_text()
    assert (metrics["seizures"], metrics["hours"]) == (2, pytest.approx(260 / 3600))
    assert pd.read_parquet(tmp_path / "recordings.parquet")["segments"].map(len).tolist() == [1, 1]
    assert "in both training and test" in ictal("evaluate", tmp_path, "--reference", simulated)[2]


def test_a_protocol_that_no_one_suits_is_refused(ictal, simulated, tmp_path):
    flags = ["--protocol", "first-seizures", "--out", tmp_path / "cv"]
    status, _, error = ictal("crossval", simulated, *TINY_FLAGS, *flags)
    assert (status, "needs two seizures" in error) == (1, True)
