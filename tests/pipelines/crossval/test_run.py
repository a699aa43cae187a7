import json
import shutil

import pandas as pd
import pytest

from eeg.errors import IctalError
from pipelines.registry.model_store import load_model
from tests.tiny import TINY_FLAGS, write_own_recipe


def test_folds_by_person_with_a_users_own_network_resume_and_evaluate(
    cluster, ictal, simulated, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    out = tmp_path / "cv"
    recipe = write_own_recipe(tmp_path, "models.py")
    command = ["crossval", simulated, "--recipe", recipe, "--folds", 3, "--out", out]
    status, output, warnings = ictal(*command)
    assert status == 0, warnings
    assert "SzCORE event" in output
    assert "both training and test" not in warnings
    metrics = json.loads((out / "metrics.json").read_text())
    assert metrics["recordings"]["scored"] == 5
    assert metrics["seizures"] == 5
    assert metrics["classifier"]["auroc"] > 0.6
    scores = pd.read_parquet(out / "scores")
    assert len(scores) == 5 * 130
    for name, people in json.loads((out / "crossval.json").read_text())["folds"].items():
        manifest = load_model(str(out / "folds" / name)).manifest
        seen = set(manifest.training_people + manifest.validation_people)
        assert seen.isdisjoint(people["test"])

    assert ictal("report", out, "--max-events", 0)[0] == 0
    assert "evaluation.html" in (out / "report" / "index.html").read_text()
    page = (out / "report" / "evaluation.html").read_text()
    assert f"<td>{metrics['szcore']['event']['f1']:.3f}" in page
    assert page.count("data:image/png") == 6

    kept = (out / "folds" / "1" / "weights.safetensors").stat().st_mtime_ns
    shutil.rmtree(out / "folds" / "2")
    assert "3 folds, 2 of them done" in ictal(*command)[2]
    assert (out / "folds" / "1" / "weights.safetensors").stat().st_mtime_ns == kept
    pd.testing.assert_frame_equal(pd.read_parquet(out / "scores"), scores, check_exact=True)

    status, _, error = ictal(*command, "--protocol", "fixed")
    assert status == 1
    assert "pass --overwrite" in error


def test_shuffled_windows_say_that_they_leak(cluster, ictal, simulated, tmp_path):
    flags = ["--protocol", "windows", "--folds", 2, "--people", "sim01,sim02", "--epochs", 8]
    status, _, warnings = ictal("crossval", simulated, *TINY_FLAGS, *flags, "--out", tmp_path)
    assert status == 0, warnings
    metrics = json.loads((tmp_path / "metrics.json").read_text())
    assert "in both training and test" in warnings
    assert "in both training and test" in metrics["warnings"][0]
    assert "in both training and test" in (tmp_path / "folds" / "1" / "README.md").read_text()
    assert metrics["seizures"] == 2
    assert metrics["hours"] == pytest.approx(260 / 3600)
    assert pd.read_parquet(tmp_path / "recordings.parquet")["segments"].map(len).tolist() == [1, 1]
    assert "in both training and test" in ictal("evaluate", tmp_path, "--reference", simulated)[2]


def test_a_protocol_that_no_one_suits_is_refused(ictal, simulated, tmp_path):
    flags = ["--protocol", "first-seizures", "--out", tmp_path / "cv"]
    status, _, error = ictal("crossval", simulated, *TINY_FLAGS, *flags)
    assert status == 1
    assert "needs two seizures" in error


def test_overwrite_replaces_a_run_and_keeps_a_users_file(cluster, ictal, simulated, tmp_path):
    command = ["crossval", simulated, *TINY_FLAGS, "--epochs", 1, "--out", tmp_path]
    assert ictal(*command, "--protocol", "windows", "--folds", 2, "--people", "sim01")[0] == 0
    (tmp_path / "README.md").write_text("mine")

    status, _, error = ictal(*command, "--protocol", "fixed", "--overwrite")
    assert status == 0, error
    assert [folder.name for folder in (tmp_path / "folds").iterdir()] == ["fixed"]
    tested = json.loads((tmp_path / "crossval.json").read_text())["folds"]["fixed"]["test"]
    assert pd.read_parquet(tmp_path / "recordings.parquet")["person"].tolist() == tested
    assert len(pd.read_parquet(tmp_path / "scores")) == 130 * len(tested)
    assert (tmp_path / "README.md").read_text() == "mine"


def test_a_second_run_into_the_folder_is_refused_while_folds_run(
    ictal, simulated, tmp_path, monkeypatch
):
    command = ["crossval", simulated, *TINY_FLAGS, "--protocol", "fixed", "--out", tmp_path]
    second_run = []

    def start_second_run(*arguments):
        second_run.extend(ictal(*command))
        raise IctalError("stopped")

    monkeypatch.setattr("pipelines.crossval.run._predict_folds", start_second_run)
    ictal(*command)
    status, _, error = second_run
    assert status == 1
    assert "another run is writing" in error
