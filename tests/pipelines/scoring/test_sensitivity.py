import json
import shutil
from dataclasses import replace

import pandas as pd
import pytest

import ictal as api
from eeg.events import Postprocessing
from eeg.fingerprint import fingerprint
from models.folder import SHIPPED_MODELS
from models.sensitivity import OperatingPoints, StoredPoint
from pipelines.evaluation.staleness import stale_reason
from pipelines.registry.model_store import load_model, save_model
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location
from pipelines.training.finalize import with_postprocessing

NORMAL = Postprocessing(smooth_s=5, threshold=0.5, person_thresholds={"a": 0.2, "b": 0.9})


def model_with_points(low=1.0, high=0.0):
    def point(threshold, found):
        return StoredPoint(threshold=threshold, seizures_found=found, false_alarms_per_day=found)

    points = OperatingPoints(
        low=point(low, 1),
        normal=point(0.5, 2),
        high=point(high, 3),
        seizures=4,
        hours=12,
        people=2,
        false_alarms_in="seizure-free",
        source="a test",
        events_id=fingerprint(NORMAL),
    )
    model = with_postprocessing(load_model("ictal-2"), NORMAL)
    manifest = model.manifest.model_copy(update={"operating_points": points})
    return replace(model, manifest=manifest, pictures={"reliability.png": b"a picture"})


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    save_model(model_with_points(), Location.parse(str(folder)))
    return folder


@pytest.fixture(scope="module")
def file(simulated):
    return next(simulated.rglob("*sim01*.edf"))


def test_another_sensitivity_recomputes_the_events_and_outdates_the_metrics(
    ictal, model, file, tmp_path, monkeypatch
):
    score = ["score", file, "--out", tmp_path, "--model", model]
    assert "Sensitivity normal found 2 of 4 seizures" in ictal(*score)[1]
    assert ictal("evaluate", tmp_path, "--reference", file.parent)[0] == 0
    metrics = json.loads((tmp_path / "metrics.json").read_text())
    assert sum(metrics["reliability"]["events"]) == len(pd.read_csv(tmp_path / "events.csv"))

    monkeypatch.setenv("ICTAL_SENSITIVITY", "high")
    assert "Sensitivity high found 3 of 4 seizures" in ictal(*score)[1]
    run = json.loads((tmp_path / "run.json").read_text())
    assert run["read"] == 0
    assert run["recomputed"] == 1
    assert run["settings"]["sensitivity"] == "high"
    assert pd.read_csv(tmp_path / "events.csv")["duration_s"].tolist() == [130]
    assert load_model(str(tmp_path / "model")) == load_model(str(model))
    assert "other post-processing" in stale_reason(
        ResultsStore(Location.parse(str(tmp_path))), metrics
    )

    assert ictal("evaluate", tmp_path, "--reference", file.parent)[0] == 0
    assert ictal("report", tmp_path)[0] == 0
    page = (tmp_path / "report" / "evaluation.html").read_text()
    assert "Sensitivity high" in page
    assert "Reliability of the confidence" in page


def test_detect_and_python_take_a_sensitivity(ictal, model, file, tmp_path):
    detect = ["detect", file, "--out", tmp_path / "events.tsv", "--model", model]
    assert ictal(*detect, "--sensitivity=low")[1].startswith("0 events")
    (event,) = api.score_file(file, model=model, sensitivity="high").events
    assert event.duration_s == 130
    with pytest.raises(api.IctalError, match="allowed: low, normal, high"):
        api.score_file(file, model=model, sensitivity="highest")


def test_a_model_without_points_is_refused_before_anything_is_written(ictal, file, tmp_path):
    out = tmp_path / "out"
    status, _, error = ictal("score", file, "--out", out, "--model=ictal-2", "--sensitivity=low")
    assert status == 1
    assert "ictal calibrate" in error
    assert not out.exists()


def test_nobodys_threshold_passes_their_normal_one():
    model = model_with_points(low=0.7, high=0.3)
    assert model.at_sensitivity("high").postprocessing.person_thresholds == {"a": 0.2, "b": 0.3}
    assert model.at_sensitivity("low").postprocessing.person_thresholds == {"a": 0.7, "b": 0.9}


def test_points_change_no_id_and_lapse_when_the_postprocessing_is_edited():
    model = model_with_points()
    assert model.id == load_model("ictal-2").id
    assert fingerprint(model.postprocessing) == fingerprint(NORMAL)
    assert with_postprocessing(model, Postprocessing()).operating_points is None


def test_the_kept_model_loses_the_pictures_of_the_one_before(tmp_path):
    store = ResultsStore(Location.parse(str(tmp_path)))
    store.keep_model(model_with_points())
    store.keep_model(load_model("ictal-2"))
    assert not (tmp_path / "model" / "reliability.png").exists()


def test_a_model_that_an_earlier_release_trained_into_the_results_may_score_there(tmp_path):
    folder = shutil.copytree(SHIPPED_MODELS / "ictal-2", tmp_path / "model")
    (folder / "history.csv").write_text("epoch\n1\n")
    ResultsStore(Location.parse(str(tmp_path))).keep_model(load_model(str(folder)))
    assert (folder / "history.csv").exists()
