"""`ictal adapt` on one recording, in which a rhythmic artefact keeps raising alarms."""

import json
import shutil

import pytest

from pipelines.registry.mlflow_runs import mlflow_client
from pipelines.registry.model_store import load_model, save_model, with_present_name
from pipelines.results.decisions import DecisionStore, make_decision
from pipelines.storage.location import Location
from tests.commands import exit_status
from tests.noisy_site import (
    ARTEFACTS,
    REVIEWED,
    SEIZURE,
    count_raised,
    only_row,
    write_one_member,
    write_recording,
)


@pytest.fixture(scope="module", autouse=True)
def outside_a_cluster():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("RAY_ADDRESS", raising=False)
        patch.setattr("ray.is_initialized", lambda: False)
        yield


def reject(results, events):
    row = only_row(results)
    decisions = [make_decision(row, e.onset_s, e.duration_s, "rejected", reader="") for e in events]
    DecisionStore(Location.parse(str(results))).add(decisions)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder with `archive`, the model `small`, its `unreviewed` and reviewed `results`."""
    folder = tmp_path_factory.mktemp("site")
    (folder / "archive").mkdir()
    write_recording(folder / "archive/night.edf", seed=0)
    write_one_member(folder / "small")
    command = ["score", folder / "archive/night.edf", "--model", folder / "small"]
    assert exit_status(*command, "--out", folder / "unreviewed") == 0
    shutil.copytree(folder / "unreviewed", folder / "results")
    reject(folder / "results", ARTEFACTS[:REVIEWED])
    return folder


@pytest.fixture(scope="module")
def adapted(site):
    assert exit_status("adapt", site / "results", "--out", site / "adapted") == 0
    return site / "adapted"


@pytest.fixture(scope="module")
def rescored(site, adapted):
    results = shutil.copytree(site / "results", site / "rescored")
    command = ["score", site / "archive/night.edf", "--model", adapted, "--out", results]
    assert exit_status(*command) == 0
    return results


def test_twenty_rejections_quieten_the_artefacts_that_nobody_reviewed(site, rescored):
    assert count_raised(site / "results", ARTEFACTS[REVIEWED:]) == 6
    assert count_raised(rescored, ARTEFACTS[REVIEWED:]) <= 4
    assert count_raised(rescored, ARTEFACTS) <= len(ARTEFACTS) / 2


def test_a_seizure_that_nobody_confirmed_is_still_found(rescored):
    assert count_raised(rescored, [SEIZURE]) == 1


def test_the_folder_names_its_start_and_claims_none_of_its_figures(site, adapted):
    manifest = json.loads((adapted / "model.json").read_text())
    card = (adapted / "README.md").read_text()
    held_out = ARTEFACTS[15:REVIEWED]
    assert "`small` and from 20 rejected and 0 confirmed events of 1 person" in card
    assert manifest["initial_model"] == "small"
    assert "validation_auroc_per_second" not in manifest["metrics"]
    assert manifest["metrics"]["held_out_rejected_raised_before"] == count_raised(
        site / "results", held_out
    )
    assert load_model(str(adapted)).postprocessing.confidence_is_peak


def test_adapting_the_adapted_model_from_s3_gives_the_same_weights(
    ictal, site, adapted, rescored, bucket, tmp_path
):
    shutil.copy(site / "archive/night.edf", bucket.folder)
    status, output, errors = ictal("adapt", rescored, "--out", tmp_path, "--moved-to", bucket.url)
    assert status == 0
    assert load_model(str(tmp_path)).weights == load_model(str(adapted)).weights
    assert "held out of a trial fit, by time" in output
    assert "no confirmed seizure was held out" in errors


def test_the_run_is_in_mlflow_and_a_finished_model_can_be_registered(ictal, site, adapted):
    status, _, errors = ictal("adapt", site / "results", "--out", adapted, "--register=ward@live")
    client = mlflow_client()
    experiment = client.get_experiment_by_name("ictal-adapt")
    runs = client.search_runs([experiment.experiment_id], "params.starting_model = 'small'")
    assert status == 0
    assert "already adapted" in errors
    assert load_model("models:/ward@live").id == load_model(str(adapted)).id
    assert runs[0].data.metrics["rejected"] == REVIEWED


def test_another_model_in_out_is_not_replaced_unasked(ictal, site):
    status, _, errors = ictal("adapt", site / "results", "--out", site / "small")
    assert status == 1
    assert "pass --overwrite" in errors


def test_too_few_rejections_are_refused(ictal, site, tmp_path):
    results = shutil.copytree(site / "unreviewed", tmp_path / "results")
    reject(results, ARTEFACTS[:19])
    status, _, errors = ictal("adapt", results, "--out", tmp_path / "model")
    assert status == 1
    assert "needs 20 rejected events, and 19 can be used" in errors
    assert not (tmp_path / "model").exists()


def test_another_recording_of_the_same_name_is_not_learned_from(ictal, site, tmp_path):
    (tmp_path / "moved").mkdir()
    write_recording(tmp_path / "moved/night.edf", seed=1)
    flags = ["--out", tmp_path / "model", "--moved-to", tmp_path / "moved"]
    status, _, errors = ictal("adapt", site / "results", *flags)
    assert status == 1
    assert "has changed since it was scored" in errors


def test_a_network_of_another_kind_is_refused(ictal, site, tmp_path):
    results = shutil.copytree(site / "results", tmp_path / "results")
    save_model(load_model("cnn-vit"), Location.parse(str(results / "model")))
    status, _, errors = ictal("adapt", results, "--out", tmp_path / "model")
    assert status == 1
    assert "cnn-vit cannot be adapted" in errors


@pytest.mark.parametrize("name", ["ictal", "ictal-2"])
def test_an_earlier_default_is_not_called_by_the_present_defaults_name(name):
    assert with_present_name(load_model(name)).name == name
