import json
import shutil

import numpy as np
import pandas as pd
import pytest

from eeg.events import Postprocessing
from pipelines.registry.model_store import load_model
from tests.results import write_results


@pytest.fixture
def archive(simulated, tmp_path):
    """Two people, each with a seizure in one recording and none in another."""
    for person in ("sim01", "sim02"):
        (edf,) = simulated.rglob(f"*{person}*.edf")
        for name in ("a", "b"):
            (tmp_path / "a" / person).mkdir(parents=True, exist_ok=True)
            shutil.copy(edf, tmp_path / "a" / person / f"{name}.edf")
        shutil.copy(next(edf.parent.glob("*_events.tsv")), tmp_path / "a" / person / "a_events.tsv")
        calm = "onset\tduration\teventType\n0\t130\tbckg\n"
        (tmp_path / "a" / person / "b_events.tsv").write_text(calm)
    return tmp_path / "a"


def test_each_person_gets_a_threshold_that_scoring_then_applies(cluster, ictal, archive, tmp_path):
    def at_own_level(person, seizure):
        spikes = np.arange(130) % 40 == 20
        return np.maximum(0.1 + 0.2 * seizure + 0.5 * (person == "sim02"), spikes)

    write_results(archive, tmp_path / "r", at_own_level, Postprocessing())
    command = ["calibrate", tmp_path / "r", "--reference", archive, "--trials", 8]
    status, output, notes = ictal(*command, "--per-person", "--out", tmp_path / "m")
    assert status == 0, notes
    assert "After:  sensitivity 1.000, F1 1.000, 0.00 false alarms" in output
    assert len(pd.read_csv(tmp_path / "m" / "calibration.csv")) == 8
    model = load_model(str(tmp_path / "m"))
    own = model.recipe.postprocessing.person_thresholds
    assert 0.1 <= own["sim01"] < 0.6 <= own["sim02"]
    assert (model.id, "sim02" in model.manifest.validation_people) == (
        load_model("cnn-vit").id,
        True,
    )
    assert "pass --overwrite" in ictal(*command, "--out", tmp_path / "m")[2]

    recipe = tmp_path / "m" / "recipe.yaml"
    recipe.write_text(recipe.read_text().split("postprocessing:")[0])
    with recipe.open("a") as file:
        file.write("postprocessing: {threshold: 1, person_thresholds: {sim02: 0}}")
    assert ictal("score", archive, "--out", tmp_path / "s", "--model", tmp_path / "m")[0] == 0
    flagged = pd.read_csv(tmp_path / "s" / "events.csv")["path"]
    assert sorted(flagged) == ["sim02/a.edf", "sim02/b.edf"]
    assert json.loads((tmp_path / "s" / "run.json").read_text())["events"] == 2


def test_a_limit_that_cannot_be_met_is_said_and_no_model_is_written(
    cluster, ictal, archive, tmp_path
):
    def backwards(person, seizure):
        return np.full(130, 0.3 if seizure.any() else 0.8)

    write_results(archive, tmp_path / "r", backwards, Postprocessing())
    flags = [
        "--reference",
        archive,
        "--trials",
        2,
        "--max-false-alarms",
        1,
        "--out",
        tmp_path / "m",
    ]
    status, _, error = ictal("calibrate", tmp_path / "r", *flags)
    assert (status, "cannot be met" in error, "has 332.3" in error) == (1, True, True), error
    assert not (tmp_path / "m").exists()
