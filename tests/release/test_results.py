"""A release's results folder is still read, and built on, though its archive has moved."""

import shutil

import pandas as pd
import pytest

import ictal as api
from tests.release.releases import read_json

EVENT_COLUMNS = ["path", "onset_s", "duration_s", "confidence"]


@pytest.fixture
def results(release, tmp_path):
    return release.copy("results", tmp_path)


def events_in(folder):
    return pd.read_csv(folder / "events.csv")[EVENT_COLUMNS]


def seconds_in(folder):
    seconds = pd.read_parquet(folder / "scores", columns=["path", "time_s", "probability"])
    return seconds.sort_values(["path", "time_s"], ignore_index=True)


def test_scoring_again_leaves_every_recording_unchanged(
    ictal, release, archive, recordings, results
):
    status, _, error = ictal(
        "score", archive, "--out", results, "--model", release.folder / "model"
    )
    assert status == 0, error
    run = read_json(results / "run.json")
    assert run["unchanged"] == len(recordings)
    assert run["scored"] == 0
    assert run["recomputed"] == 0
    assert pd.read_csv(results / "changes.csv").empty
    pd.testing.assert_frame_equal(events_in(results), events_in(release.folder / "results"))
    pd.testing.assert_frame_equal(seconds_in(results), seconds_in(release.folder / "results"))


@pytest.mark.parametrize(("model", "changed"), [("model", False), ("calibrated", True)])
def test_stored_events_gain_the_onset_columns_without_being_scored(
    ictal, release, archive, results, model, changed
):
    status, _, error = ictal("score", archive, "--out", results, "--model", release.folder / model)
    assert status == 0, error
    run = read_json(results / "run.json")
    assert run["read"] == 0
    assert bool(run["recomputed"]) == changed
    tables = [
        pd.read_parquet(results / "events.parquet"),
        pd.read_csv(results / "events.csv", keep_default_na=False),
        pd.json_normalize(pd.read_parquet(results / "recordings.parquet")["events"].explode()),
    ]
    for events in tables:
        assert set(events["side"].dropna()) == {"unclear"}
        assert set(events["onset_channels"].dropna()) == {""}
    added_columns = list(pd.read_csv(results / "changes.csv"))[6:]
    assert added_columns == ["onset_channels", "side", "decision", "reader", "note"]


def test_a_new_recording_is_scored_beside_the_stored_ones(
    cluster, ictal, release, archive, recordings, results, tmp_path
):
    grown = shutil.copytree(archive, tmp_path / "grown")
    shutil.copy(grown / recordings[0], grown / "new.edf")
    command = ["score", grown, "--out", results, "--model", release.folder / "model"]
    status, _, error = ictal(*command)
    assert status == 0, error
    run = read_json(results / "run.json")
    assert run["scored"] == 1
    assert run["unchanged"] == len(recordings)
    assert set(pd.read_parquet(results / "recordings.parquet")["path"]) == {*recordings, "new.edf"}
    assert set(seconds_in(results)["path"]) == {*recordings, "new.edf"}


def test_the_calibrated_model_finds_its_events_in_the_stored_probabilities(
    ictal, release, archive, recordings, results
):
    model = release.folder / "calibrated"
    status, _, error = ictal("score", archive, "--out", results, "--model", model)
    assert status == 0, error
    run = read_json(results / "run.json")
    assert run["scored"] == 0
    assert run["recomputed"] == len(recordings)
    stored = events_in(release.folder / "answers" / "calibrated")
    pd.testing.assert_frame_equal(events_in(results), stored, atol=1e-3)


def test_evaluating_again_gives_the_stored_metrics(ictal, archive, results):
    stored = read_json(results / "metrics.json")
    (results / "metrics.json").unlink()
    status, _, error = ictal("evaluate", results, "--reference", archive)
    assert status == 0, error
    found = read_json(results / "metrics.json")
    for scoring in ("event", "sample"):
        for name in ("sensitivity", "precision", "f1", "false_alarms_per_day"):
            assert found["szcore"][scoring][name] == pytest.approx(stored["szcore"][scoring][name])


def test_the_report_shows_the_stored_recordings_and_metrics(ictal, archive, recordings, results):
    f1 = read_json(results / "metrics.json")["szcore"]["event"]["f1"]
    status, output, error = ictal("report", results, "--moved-to", archive, "--max-events", 1)
    assert status == 0, error
    assert "without EEG" not in output
    assert len(list((results / "report" / "pages").glob("*.html"))) == len(recordings)
    assert "evaluation.html" in (results / "report" / "index.html").read_text()
    assert f"{f1:.3f}" in (results / "report" / "evaluation.html").read_text()


def test_the_stored_events_are_exported_for_nedc(ictal, recordings, results):
    status, _, error = ictal("export", results, "--to", "csv_bi")
    assert status == 0, error
    files = sorted((results / "exports" / "csv_bi").rglob("*.csv_bi"))
    assert len(files) == len(recordings)
    rows = pd.concat(pd.read_csv(file, comment="#") for file in files)
    onsets_s = rows[rows["label"] == "seiz"]["start_time"]
    assert onsets_s.tolist() == events_in(results)["onset_s"].tolist()


def test_the_stored_events_are_exported_as_edf_annotations(ictal, recordings, results):
    status, _, error = ictal("export", results, "--to", "edf")
    assert status == 0, error
    files = list((results / "exports" / "edf").rglob("*.edf"))
    assert len(files) == len(recordings)
    assert sum(file.read_bytes().count(b"seizure") for file in files) == len(events_in(results))


def test_the_model_that_scored_is_calibrated_on_the_stored_probabilities(
    cluster, ictal, archive, recordings, results, tmp_path
):
    out = tmp_path / "calibrated"
    command = ["calibrate", results, "--reference", archive, "--trials", 1, "--out", out]
    status, _, error = ictal(*command)
    assert status == 0, error
    weights = (results / "model" / "weights.safetensors").read_bytes()
    assert (out / "weights.safetensors").read_bytes() == weights
    assert len(pd.read_csv(out / "calibration.csv")) == 1
    assert api.score_file(archive / recordings[0], model=out).time_s.size > 0
