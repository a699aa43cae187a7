"""Metrics by site, on results whose events are few enough to count by eye."""

import json

import numpy as np
import pytest
from matplotlib.image import imread

from eeg.events import Postprocessing
from pipelines.evaluation.site_table import SiteTable
from pipelines.report.evaluation_page import render_evaluation
from pipelines.storage.location import Location
from tests.results import write_results
from tests.sites import copy_into_sites

SITES = {"ward": ["sim01", "sim02"], "clinic": ["sim03"], "healthy": ["sim04", "sim05"]}
SEIZURE_FREE = ["sim03", "sim04", "sim05"]
HOURS_EACH = 130 / 3600


def miss_one_and_raise_three_alarms(person, seizure):
    probability = np.zeros(len(seizure))
    if person == "sim01":
        probability[seizure] = 1
    if person == "sim03":  # two events within 90 s are one alarm
        probability[[5, 50]] = 1
    if person == "sim04":
        probability[[5, 120]] = 1
    return probability


@pytest.fixture
def evaluate(ictal, simulated, tmp_path):
    """Evaluates an archive of `sites`, and returns the output and metrics.json."""

    def run(sites, seizure_free):
        archive = copy_into_sites(simulated, tmp_path / "archive", sites, seizure_free)
        write_results(archive, tmp_path / "out", miss_one_and_raise_three_alarms, Postprocessing())
        status, output, log = ictal("evaluate", tmp_path / "out", "--reference", archive)
        assert status == 0, log
        text = (tmp_path / "out" / "metrics.json").read_text()
        assert "NaN" not in text
        return output, json.loads(text)

    return run


def test_each_site_and_the_seizure_free_people_have_pooled_counts(evaluate):
    output, metrics = evaluate(SITES, SEIZURE_FREE)
    ward = metrics["sites"]["ward"]
    assert list(metrics["sites"]) == ["clinic", "healthy", "ward"]
    assert ward["seizures"] == 2
    assert ward["seizures_found"] == 1
    assert ward["false_alarms"] == 0
    assert 0.5 < ward["auroc"] < 1
    assert metrics["sites"]["healthy"] == {
        "people": 2,
        "hours": pytest.approx(2 * HOURS_EACH),
        "seizures": 0,
        "seizures_found": 0,
        "false_alarms": 2,
        "false_alarms_per_day": pytest.approx(2 * 24 / (2 * HOURS_EACH)),
        "auroc": None,
    }
    assert metrics["seizure_free"]["people"] == 3
    assert metrics["seizure_free"]["false_alarms"] == 3
    assert "pooled, by SzCORE's event rule" in output
    assert "healthy 2 0.07 0 0 2 664.6 -" in " ".join(output.split())
    assert "All seizure-free people 3 0.11 0 0 3 664.6 -" in " ".join(output.split())


def test_the_report_shows_the_sites_and_opens_metrics_without_them(evaluate, tmp_path):
    _, metrics = evaluate(SITES, SEIZURE_FREE)
    metrics["model"]["name"] = "made-up"
    results = Location.parse(str(tmp_path / "out"))
    assert b"<td>healthy</td><td>2</td>" in render_evaluation(results, metrics, None)
    del metrics["sites"]
    del metrics["seizure_free"]
    assert b"<th>Site</th>" not in render_evaluation(results, metrics, None)


def test_folders_that_are_people_are_not_listed_twice(evaluate):
    output, metrics = evaluate({".": ["sim01", "sim02", "sim03"]}, ["sim03"])
    assert list(metrics["sites"]) == ["sub-sim01", "sub-sim02", "sub-sim03"]
    assert "sub-sim01" not in output
    assert "All seizure-free people" in output


def test_a_reference_without_a_seizure_is_evaluated_and_drawn(evaluate, tmp_path):
    _, metrics = evaluate({"clinic": ["sim03"], "healthy": ["sim04", "sim05"]}, SEIZURE_FREE)
    assert metrics["szcore"]["event"]["sensitivity"] is None
    assert metrics["seizure_free"]["false_alarms"] == 3
    for file in (tmp_path / "out" / "plots").iterdir():
        red, _, blue = np.moveaxis(imread(file)[..., :3], -1, 0)
        assert (blue > red + 0.2).any(), f"{file.name} shows no data"


def test_hundreds_of_sites_are_cut_to_the_longest():
    names = ["seizures", "seizures_found", "false_alarms", "false_alarms_per_day", "auroc"]
    zeros = dict.fromkeys(names, 0)
    sites = {f"{hours:03}": zeros | {"people": 2, "hours": hours} for hours in range(300)}
    table = SiteTable(sites, seizure_free=None)
    assert [row[0] for row in table.rows()[1:]] == [str(hours) for hours in range(240, 300)]
    assert "60 longest of the 300 sites" in table.title()
