import json
import re
import shutil
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

from eeg.errors import IctalError
from eeg.events import Postprocessing
from models.folder import SHIPPED_MODELS
from pipelines.registry.model_store import load_model
from pipelines.storage.location import Location
from tests.commands import exit_status
from tests.results import write_results
from tune.calibration import run
from tune.calibration.search import TrialResult

NO_SEIZURE_TSV = "onset\tduration\teventType\n0\t130\tbckg\n"


@pytest.fixture(scope="module")
def archive(simulated, tmp_path_factory):
    """Two people, each with a seizure in one recording and none in another."""
    root = tmp_path_factory.mktemp("archive")
    for person in ("sim01", "sim02"):
        (edf,) = simulated.rglob(f"*{person}*.edf")
        (labels,) = edf.parent.glob("*_events.tsv")
        folder = root / person
        folder.mkdir()
        shutil.copy(edf, folder / "a.edf")
        shutil.copy(labels, folder / "a_events.tsv")
        shutil.copy(edf, folder / "b.edf")
        (folder / "b_events.tsv").write_text(NO_SEIZURE_TSV)
    return root


@pytest.fixture(scope="module")
def calibrate(archive, tmp_path_factory):
    """The command without --out, on results in which each person has a level of their own."""

    def at_own_level(person, seizure):
        spikes = np.arange(130) % 40 == 20
        return np.maximum(0.1 + 0.2 * seizure + 0.5 * (person == "sim02"), spikes)

    results = tmp_path_factory.mktemp("results")
    write_results(archive, results, at_own_level, Postprocessing())
    return ["calibrate", results, "--reference", archive]


def one_trial(sweep, objective, trials, advance):
    point = objective.best(sweep, Postprocessing(), 40)
    return [TrialResult(Postprocessing(threshold=point.threshold), point)]


@pytest.fixture
def without_ray(monkeypatch):
    """Replace the search by one trial in this process, for tests of what comes before and after."""
    monkeypatch.setattr(run, "ray_cluster", nullcontext)
    monkeypatch.setattr(run, "search_postprocessing", one_trial)


@pytest.fixture
def earlier_model(tmp_path):
    """A model folder with a history, to which the user has added a file."""
    folder = shutil.copytree(SHIPPED_MODELS / "ictal", tmp_path / "earlier")
    (folder / "history.csv").write_text("epoch\n1\n")
    (folder / "notes.txt").write_text("mine")
    return folder


def test_each_person_gets_a_threshold_that_scoring_then_applies(
    cluster, ictal, calibrate, archive, tmp_path
):
    out = tmp_path / "model"
    status, output, log = ictal(*calibrate, "--trials=8", "--per-person", "--out", out)
    assert status == 0, log
    assert "After:  sensitivity 1.000, F1 1.000, 0.00 false alarms" in output
    trials = pd.read_csv(out / "calibration.csv")
    assert len(trials) == 8
    assert trials["merit"].is_monotonic_decreasing
    model = load_model(str(out))
    thresholds = model.recipe.postprocessing.person_thresholds
    assert 0.1 <= thresholds["sim01"] < 0.6
    assert thresholds["sim02"] >= 0.6
    assert model.id == load_model("cnn-vit").id
    assert "sim02" in model.manifest.validation_people
    assert "pass --overwrite" in ictal(*calibrate, "--out", out)[2]

    recipe = out / "recipe.yaml"
    other_sections = recipe.read_text().split("postprocessing:")[0]
    only_sim02 = "postprocessing: {threshold: 1, person_thresholds: {sim02: 0}}"
    recipe.write_text(other_sections + only_sim02)
    scored = tmp_path / "scored"
    assert ictal("score", archive, "--out", scored, "--model", out)[0] == 0
    flagged = pd.read_csv(scored / "events.csv")["path"]
    assert sorted(flagged) == ["sim02/a.edf", "sim02/b.edf"]
    assert json.loads((scored / "run.json").read_text())["events"] == 2


def test_a_limit_that_cannot_be_met_is_said_and_no_model_is_written_or_lost(
    without_ray, ictal, archive, earlier_model, tmp_path
):
    def backwards(person, seizure):
        return np.full(130, 0.3 if seizure.any() else 0.8)

    write_results(archive, tmp_path / "results", backwards, Postprocessing())
    command = ["calibrate", tmp_path / "results", "--reference", archive, "--max-false-alarms=1"]
    status, _, error = ictal(*command, "--out", tmp_path / "model")
    assert status == 1
    assert "cannot be met" in error
    assert "has 332.3" in error
    assert not (tmp_path / "model").exists()

    assert "cannot be met" in ictal(*command, "--out", earlier_model, "--overwrite")[2]
    assert load_model(str(earlier_model)) == load_model("ictal")


def test_overwrite_replaces_a_model_and_its_history_but_keeps_the_users_file(
    without_ray, ictal, calibrate, earlier_model
):
    status, _, log = ictal(*calibrate, "--out", earlier_model, "--overwrite")
    assert status == 0, log
    assert load_model(str(earlier_model)).id == load_model("cnn-vit").id
    assert not (earlier_model / "history.csv").exists()
    assert not (earlier_model / "unfinished").exists()
    assert (earlier_model / "notes.txt").read_text() == "mine"


def test_a_model_is_calibrated_in_place_and_keeps_its_history(
    without_ray, ictal, calibrate, earlier_model
):
    in_place = ["--model", earlier_model, "--out", earlier_model, "--overwrite"]
    status, _, log = ictal(*calibrate, *in_place)
    assert status == 0, log
    model = load_model(str(earlier_model))
    assert model.id == load_model("ictal").id
    assert "sim02" in model.manifest.validation_people
    assert (earlier_model / "history.csv").exists()


@pytest.mark.parametrize("failing_write", [1, 2])
def test_a_write_that_fails_leaves_a_whole_model(
    without_ray, monkeypatch, ictal, calibrate, earlier_model, failing_write
):
    write = Location.write
    manifests = []

    def fail_at_a_manifest(file, data):
        if file.name == "model.json":
            manifests.append(file)
            if len(manifests) == failing_write:
                raise IctalError("the disk is full")
        write(file, data)

    monkeypatch.setattr(Location, "write", fail_at_a_manifest)
    command = [*calibrate, "--out", earlier_model, "--overwrite"]
    assert "the disk is full" in ictal(*command)[2]
    if failing_write == 1:
        assert load_model(str(earlier_model)) == load_model("ictal")
    else:
        assert load_model(str(earlier_model / "unfinished" / "model")).name == "cnn-vit"
    assert ictal(*command)[0] == 0
    assert load_model(str(earlier_model)).name == "cnn-vit"


def test_an_unfinished_training_run_is_replaced_only_with_overwrite(
    without_ray, ictal, calibrate, tmp_path
):
    marker = tmp_path / "unfinished" / "run.json"
    marker.parent.mkdir()
    marker.write_text('{"format": 1, "training_id": "abc"}')
    status, _, error = ictal(*calibrate, "--out", tmp_path)
    assert status == 1
    assert "holds an unfinished run" in error
    assert "abc" in marker.read_text()

    assert ictal(*calibrate, "--out", tmp_path, "--overwrite")[0] == 0
    assert not marker.exists()


def test_a_folder_with_only_the_users_files_is_refused(ictal, calibrate, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    status, _, error = ictal(*calibrate, "--out", tmp_path, "--overwrite")
    assert status == 1
    assert "holds other files" in error
    assert (tmp_path / "README.md").read_text() == "mine"


def test_a_second_calibration_is_refused_while_the_first_searches(
    without_ray, monkeypatch, ictal, calibrate, tmp_path
):
    command = [*calibrate, "--out", tmp_path, "--overwrite"]
    second_statuses = []

    def start_another(sweep, objective, trials, advance):
        monkeypatch.setattr(run, "search_postprocessing", one_trial)
        second_statuses.append(exit_status(*command))
        return one_trial(sweep, objective, trials, advance)

    monkeypatch.setattr(run, "search_postprocessing", start_another)
    status, _, log = ictal(*command)
    assert status == 0, log
    assert second_statuses == [1]
    assert "another run is writing" in log


def test_a_cross_validation_gives_a_named_model_three_points_and_keeps_its_smoothing(
    ictal, calibrate, earlier_model, tmp_path
):
    results = shutil.copytree(calibrate[1], tmp_path / "results")
    summary = json.loads((results / "run.json").read_text())
    summary["crossval"] = {"protocol": "people", "folds": 2}
    (results / "run.json").write_text(json.dumps(summary))
    (earlier_model / "README.md").write_text("# Mine\n\n## Calibration\n\nOld.\n\n## Credits\n")
    command = ["calibrate", results, *calibrate[2:], "--trials=0", "--model", earlier_model]
    status, _, log = ictal(*command, "--out", tmp_path / "model")
    assert status == 0, log
    assert "--model's own" not in log
    model = load_model(str(tmp_path / "model"))
    assert model.postprocessing.smooth_s == load_model("ictal").postprocessing.smooth_s
    assert model.operating_points.source == "a cross-validation (people, 2 folds)"
    assert re.findall(r"\]\((.*\.png)\)", model.card) == list(model.pictures)
    assert len(model.pictures) == 2
    assert "Old." not in model.card
    assert model.card.endswith("## Credits\n")


def test_a_picture_from_another_section_of_the_card_is_kept(
    ictal, calibrate, earlier_model, tmp_path
):
    out = tmp_path / "model"
    status, _, log = ictal(*calibrate, "--trials=0", "--model", earlier_model, "--out", out)
    assert status == 0, log
    shown = re.findall(r"\]\((.*\.png)\)", (out / "README.md").read_text())
    assert "left-out-sites.png" in shown
    assert set(shown) == {picture.name for picture in out.glob("*.png")}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--max-false-alarms=2 --low-false-alarms=3", "out of order"),
        ("--false-alarms-in=seizure-free", "needs a limit"),
        ("--false-alarms-in=seizure-free --max-false-alarms=2 --per-person", "leave one of them"),
        ("--false-alarms-in=seizure-free --max-false-alarms=2", "add people who have none"),
    ],
)
def test_limits_that_cannot_apply_are_refused(ictal, calibrate, tmp_path, flags, message):
    status, _, error = ictal(*calibrate, *flags.split(), "--out", tmp_path / "model")
    assert status == 1
    assert message in error
