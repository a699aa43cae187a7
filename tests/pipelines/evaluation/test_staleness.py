import json
import shutil
from dataclasses import replace

import pytest

from eeg.events import Event, Postprocessing
from pipelines.evaluation.staleness import RESULTS_KEY, stale_reason
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location
from tests.commands import exit_status
from tests.results import write_results


def open_store(folder):
    return ResultsStore(Location.parse(str(folder)))


@pytest.fixture(scope="module")
def evaluated(simulated, tmp_path_factory):
    folder = tmp_path_factory.mktemp("evaluated")
    write_results(simulated, folder, lambda person, seizure: seizure, Postprocessing())
    assert exit_status("evaluate", folder, "--reference", simulated) == 0
    return folder


@pytest.fixture
def store(evaluated):
    """Tests change it in memory only."""
    return open_store(evaluated)


@pytest.fixture(params=["current", "first release"])
def metrics(request, evaluated):
    content = json.loads((evaluated / "metrics.json").read_text())
    if request.param == "first release":
        del content[RESULTS_KEY]
    return content


def test_metrics_stay_current_when_the_archive_is_only_moved(store, metrics):
    assert stale_reason(store, metrics) is None
    store.last_run["settings"]["archive"] = "/mounted/elsewhere"
    store.rows = {path: replace(row, stamp="copied") for path, row in store.rows.items()}
    assert stale_reason(store, metrics) is None


def test_another_model_makes_metrics_stale(store, metrics):
    store.last_run["model"]["id"] = "another"
    assert "Another model" in stale_reason(store, metrics)


def test_another_threshold_makes_metrics_stale(store, metrics):
    store.last_run["settings"]["postprocessing"]["threshold"] = 0.1234
    assert "other post-processing" in stale_reason(store, metrics)


def test_an_added_recording_makes_metrics_stale(store, metrics):
    row = next(iter(store.rows.values()))
    store.rows["new.edf"] = replace(row, path="new.edf")
    assert "added" in stale_reason(store, metrics)


@pytest.mark.parametrize(
    "change",
    [
        {"status": "failed"},
        {"events": (Event(1, 2), Event(50, 2))},
        {"size_bytes": 1, "segments": ((0, 500),)},
    ],
)
def test_a_changed_recording_makes_metrics_stale(store, metrics, change):
    row = next(iter(store.rows.values()))
    store.rows[row.path] = replace(row, **change)
    assert "changed" in stale_reason(store, metrics)


def test_metrics_of_some_people_are_current(ictal, evaluated, simulated, tmp_path):
    folder = shutil.copytree(evaluated, tmp_path / "results")
    assert ictal("evaluate", folder, "--reference", simulated, "--people", "sim01")[0] == 0
    store = open_store(folder)
    store.last_run["found"] = len(store.rows)
    metrics = json.loads((folder / "metrics.json").read_text())
    assert stale_reason(store, metrics) is None
    del metrics[RESULTS_KEY]
    assert stale_reason(store, metrics) is None
