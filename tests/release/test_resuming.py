"""What a release left unfinished is finished by the same command, which redoes none of it."""

import pandas as pd
import pytest

import ictal as api
from tests.release.releases import read_json


@pytest.fixture
def resume(cluster, ictal, release, archive, tmp_path, monkeypatch):
    """Repeats a command on a copy of the folder that it left, and returns that copy."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "space.yaml").write_text((release.folder / "space.yaml").read_text())

    def run(command):
        out = release.copy(f"unfinished-{command}", tmp_path)
        flags = release.read("commands.json")[command]
        status, _, error = ictal(command, archive, *flags, "--out", out)
        assert status == 0, error
        return out

    return run


def assert_trained_on_from_the_checkpoint(release, command, folder, stored_name):
    """An epoch that was run again would not take the same seconds to six digits."""
    stored = pd.DataFrame(release.read("epochs.json")[stored_name])
    history = pd.read_csv(folder / "history.csv")
    kept = history[stored.columns].head(len(stored))
    pd.testing.assert_frame_equal(kept, stored, rtol=1e-5, check_dtype=False)
    assert len(history) > len(stored)
    assert history["epoch"].tolist() == list(range(1, len(history) + 1))
    assert f"--epochs={len(history)}" in release.read("commands.json")[command]


def assert_files_are_kept(stored, folder):
    for name in ("weights.safetensors", "history.csv"):
        assert (folder / name).read_bytes() == (stored / name).read_bytes()


def test_training_goes_on_from_its_checkpoint(resume, release, archive, recordings):
    out = resume("train")
    assert_trained_on_from_the_checkpoint(release, "train", out, "unfinished-train")
    assert not (out / "unfinished").exists()
    assert api.score_file(archive / recordings[0], model=out).time_s.size > 0


def test_a_finished_model_is_not_trained_again(ictal, release, archive, tmp_path):
    out = release.copy("model", tmp_path)
    epochs = len(pd.read_csv(out / "history.csv"))
    flags = release.read("commands.json")["train"]
    flags = [flag for flag in flags if not flag.startswith("--epochs")]
    status, _, error = ictal("train", archive, *flags, "--epochs", epochs, "--out", out)
    assert status == 0, error
    assert_files_are_kept(release.folder / "model", out)


def test_a_cross_validation_keeps_its_finished_fold_and_goes_on_with_the_other(
    resume, release, recordings
):
    out = resume("crossval")
    assert_files_are_kept(release.folder / "unfinished-crossval/folds/1", out / "folds/1")
    second = "unfinished-crossval/folds/2"
    assert_trained_on_from_the_checkpoint(release, "crossval", out / "folds/2", second)
    assert set(pd.read_parquet(out / "scores")["path"]) == set(recordings)
    assert read_json(out / "metrics.json")["recordings"]["scored"] == len(recordings)


def test_a_sweep_keeps_its_ended_trial_and_goes_on_with_the_running_one(
    resume, release, archive, recordings
):
    out = resume("sweep")
    first = release.folder / "unfinished-sweep/trials/0001"
    assert_files_are_kept(first, out / "trials/0001")
    second = "unfinished-sweep/trials/0002"
    assert_trained_on_from_the_checkpoint(release, "sweep", out / "trials/0002", second)
    board = pd.read_csv(out / "leaderboard.csv", index_col="trial").sort_index()
    objective = read_json(first / "trial.json")["objective"]
    assert board["status"].to_dict() == {1: "finished", 2: "finished"}
    assert board.loc[1, "objective"] == pytest.approx(objective, rel=1e-5)
    assert board["optimiser.weight_decay"].tolist() == [0.001, 0.01]
    assert api.score_file(archive / recordings[0], model=out / "best").time_s.size > 0
