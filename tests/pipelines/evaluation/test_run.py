import json
import shutil

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring, SampleScoring

from eeg.events import Postprocessing
from tests.results import write_results


def late_or_wrong(person, seizure):
    if person == "sim04":
        return None
    delay_s = {"sim01": 7, "sim02": -3}.get(person, 0)
    return np.roll(seizure, delay_s)


def annotation(file):
    mask = np.zeros(130, bool)
    if file.exists():
        for row in pd.read_csv(file, sep="\t").itertuples():
            if row.eventType != "bckg":
                mask[int(row.onset) : int(row.onset + row.duration)] = True
    return Annotation(mask, 1)


@pytest.fixture
def results(simulated, tmp_path):
    archive = shutil.copytree(simulated, tmp_path / "a", ignore=shutil.ignore_patterns("*sim05*"))
    write_results(archive, tmp_path / "r", late_or_wrong, Postprocessing(), trained_on=("sim02",))
    return tmp_path / "r"


def test_the_scores_are_timescorings_on_the_tsvs_and_nothing_is_dropped(ictal, results, simulated):
    status, output, log = ictal("evaluate", results, "--reference", simulated)
    assert status == 0, log
    metrics = json.loads((results / "metrics.json").read_text())
    files = [file.relative_to(simulated) for file in simulated.rglob("*_events.tsv")]
    pairs = [(annotation(simulated / f), annotation(results / "annotations" / f)) for f in files]
    timescoring_names = {
        "sensitivity": "sensitivity",
        "precision": "precision",
        "f1": "f1",
        "false_alarms_per_day": "fpRate",
    }
    for kind, scoring in (("event", EventScoring), ("sample", SampleScoring)):
        scores = [scoring(reference, detected) for reference, detected in pairs]
        expected = {
            ours: np.nanmean([getattr(score, theirs) for score in scores])
            for ours, theirs in timescoring_names.items()
        }
        assert metrics["szcore"][kind] == pytest.approx(expected)
    assert metrics["szcore"]["event"]["sensitivity"] == 3 / 5
    assert "5 labelled recordings: 3 scored, 1 failed, 0 skipped and 1 missing" in output
    assert [item["reason"] for item in metrics["not_scored"]] == ["cut short", "not in the results"]
    assert metrics["people"]["sim01"]["events"]["latency_s"] == pytest.approx(7, abs=0.5)
    assert metrics["people"]["sim04"]["classifier"]["auroc"] is None
    assert "trained on 1 of the 5 people (sim02)" in log
    assert "2 seizures missed" in log
    assert "too few to support" in log
    assert [imread(file).std() > 0.01 for file in (results / "plots").iterdir()] == [True] * 5

    log = ictal("evaluate", results, "--reference", simulated, "--people", "sim01")[2]
    assert "trained on" not in log


def test_what_cannot_be_compared_is_refused(ictal, results, simulated, tmp_path):
    subfolder = next(simulated.rglob("*.edf")).parent
    for arguments, message in [
        ([tmp_path / "none", "--reference", simulated], "has no run.json"),
        ([results, "--reference", subfolder], "the folder that was scored"),
        ([results, "--reference", simulated, "--people", "sim1"], "unknown person 'sim1'"),
        ([results, "--reference", simulated, "--part", "eval"], "the part eval has no recording"),
    ]:
        status, _, error = ictal("evaluate", *arguments)
        assert status == 1
        assert message in error
    next((results / "scores").iterdir()).unlink()
    assert "is missing" in ictal("evaluate", results, "--reference", simulated)[2]
