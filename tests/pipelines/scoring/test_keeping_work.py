"""`ictal score` destroys nothing, and does not hide a bad night. None of these starts Ray."""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

import ictal as api
from pipelines.registry.model_store import load_model, save_model
from pipelines.storage.location import Location
from tests.nights import Night, contents, recording

ALICE = recording(1, seizure=(20, 30))
BOB = recording(2, seizure=(0, 0))


@pytest.fixture(autouse=True)
def night(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    return Night.prepared(tmp_path)


@pytest.fixture
def score(ictal):
    def run(archive, *flags, out="out"):
        return ictal("score", archive, "--out", out, "--model", "model", *flags)

    return run


def write(path, data):
    """All files get one time, so that it cannot tell them apart."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(data)
    os.utime(path, (1e9, 1e9))
    return path


def last_run():
    return json.loads(Path("out/run.json").read_text())


def test_a_users_own_model_folder_is_not_replaced(ictal):
    shutil.copytree("model", "work/model")
    before = Path("work/model/weights.safetensors").read_bytes()
    status, _, error = ictal("score", "eeg/a.edf", "--out", "work")
    assert status == 1
    assert "holds other files (model)" in error
    assert Path("work/model/weights.safetensors").read_bytes() == before


def test_nor_is_a_model_that_was_trained_into_a_results_folder(ictal, score):
    score("eeg/a.edf")
    Path("out/model/history.csv").write_text("epoch\n")
    before = contents(Path("out"))
    status, _, error = ictal("score", "eeg/a.edf", "--out", "out")
    assert status == 1
    assert "history.csv" in error
    assert load_model("out/model").id == load_model("model").id
    assert contents(Path("out")) == before


def test_a_users_notes_in_a_results_folder_stop_nothing(score):
    score("eeg/a.edf")
    Path("out/notes.txt").write_text("mine")
    assert score("eeg/b.edf")[0] == 0
    assert Path("out/notes.txt").read_text() == "mine"


@pytest.mark.parametrize("alice_is_deleted", [False, True])
@pytest.mark.parametrize("second", ["bob/night.edf", "bob"])
def test_another_recording_with_the_same_path_is_refused(score, alice_is_deleted, second):
    score(write("alice/night.edf", ALICE))
    score(write("bob/other.edf", BOB))
    write("bob/night.edf", BOB)
    if alice_is_deleted:
        shutil.rmtree("alice")
    before = contents(Path("out"))
    status, _, error = score(second)
    assert status == 1
    assert "choose another --out" in error
    assert contents(Path("out")) == before
    assert score(second, "--dry-run")[0] == 1


def test_so_is_one_that_differs_only_in_its_seizure(score):
    score(write("alice/night.edf", recording(1, seizure=(2, 8))))
    assert score(write("bob/night.edf", recording(1, seizure=(0, 0))))[0] == 1


@pytest.mark.parametrize("relocate", [shutil.move, shutil.copytree])
def test_an_archive_that_only_moved_is_not_scored_again(score, relocate):
    score(write("here/night.edf", ALICE))
    relocate("here", "there")
    assert score("there")[0] == 0
    assert last_run()["unchanged"] == 1
    assert pd.read_parquet("out/recordings.parquet")["archive"][0] == str(Path("there").resolve())


def test_a_copy_with_new_times_is_recognised_and_scored_again(score):
    score(write("here/night.edf", ALICE))
    shutil.move("here", "there")
    os.utime("there/night.edf")
    assert score("there/night.edf")[0] == 0
    assert last_run()["scored"] == 1


def test_results_of_format_1_are_protected_too(score):
    score(write("alice/night.edf", ALICE))
    table = pq.read_table("out/recordings.parquet").drop_columns(
        ["archive", "content_id", "sample_digests"]
    )
    pq.write_table(table.replace_schema_metadata({"ictal.format": "1"}), "out/recordings.parquet")
    assert score(write("bob/night.edf", BOB))[0] == 1
    shutil.move("alice", "moved")
    assert score("moved")[0] == 0
    assert last_run()["unchanged"] == 1


def test_a_night_on_which_most_new_files_are_damaged_exits_with_3(score):
    score(write("ward/old.edf", ALICE))
    write("ward/new.edf", b"<html>" * 100)
    status, output, _ = score("ward", "--max-failed", 0.9)
    assert status == 3
    assert "1 of the 1 file that this run read failed" in output
    assert score("ward", "--max-failed", 0.9)[0] == 0
    assert score("ward", "--max-failed", 1, "--retry-failed")[0] == 0


@pytest.mark.parametrize("person", ["alice", "ward/alice"])
def test_a_persons_threshold_applies_however_the_file_is_given(ictal, score, person):
    model = load_model("model")
    postprocessing = model.recipe.postprocessing.model_copy(
        update={"threshold": 1, "person_thresholds": {person: 0.5}}
    )
    recipe = model.recipe.model_copy(update={"postprocessing": postprocessing})
    save_model(replace(model, recipe=recipe), Location.parse("model"))
    file = write("ward/alice/night.edf", ALICE)

    assert [event.onset_s for event in api.score_file(file, model="model").events] == [20]
    assert "1 event:" in ictal("detect", file, "--out", "x.tsv", "--model", "model")[1]
    score(file)
    assert pd.read_csv("out/events.csv")["onset_s"].tolist() == [20]
    assert api.score_file(write("ward/bob/night.edf", ALICE), model="model").events == ()
