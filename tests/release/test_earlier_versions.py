"""The recipes and the weights that a release shipped are kept under other names."""

import json

import pytest

from eeg.fingerprint import fingerprint
from models.recipe_files import load_recipe, parse_recipe
from models.recipe_names import earlier_recipe_advice
from pipelines.registry.model_store import load_model
from tune.sweep.space import load_space, shipped_spaces


@pytest.mark.parametrize("name", ["ictal-1", "ictal-2", "ictal-large"])
def test_a_kept_recipe_has_the_fingerprint_that_it_was_released_with(release, name):
    lines = (release.folder / "recipes.jsonl").read_text().splitlines()
    of_ictal = [line for line in lines if json.loads(line)["network"]["name"] == "ictal"]
    released = [fingerprint(parse_recipe(line.encode(), name)) for line in of_ictal]
    assert fingerprint(load_recipe(name)) in released


def test_the_kept_weights_have_the_ids_that_released_results_store():
    model = load_model("ictal-2")
    assert model.id == "d797c5f95e3064c2"
    assert fingerprint(model.recipe.postprocessing) == "8ff922589682d609"


@pytest.mark.parametrize(
    ("command", "marker"), [("train", "unfinished/run.json"), ("crossval", "crossval.json")]
)
def test_an_unfinished_run_of_another_recipe_points_to_the_kept_one(
    ictal, release, simulated, tmp_path, command, marker
):
    out = release.copy(f"unfinished-{command}", tmp_path)
    before = (out / marker).read_bytes()
    status, _, error = ictal(command, simulated, "--recipe", "ictal", "--out", out)
    assert status == 1
    assert "resume it with --recipe ictal-2" in error
    assert (out / marker).read_bytes() == before


RELEASED_PAPER_RECIPES = {
    "alexnet": "593afc00a7637b49",
    "alexnet-small": "9bfd0e96a39d3fec",
    "cnn-frtam": "409330d50e78f498",
    "cnn-frtam-small": "cdf21e7e53bc8bac",
    "cnn-vit-small": "e3b56c6843bbf1df",
    "cprsca-resnet-small": "39ce28bed8b84bc8",
    "eegnet-se": "460a502173eb6d6e",
    "eegnet-se-small": "9f87660e8f6ff817",
    "gat-transformer-small": "f0a8da9835873949",
    "shallow-convnet": "548c253adaccdd8c",
    "shallow-convnet-small": "9304c486db1a85c2",
}


@pytest.mark.parametrize(("name", "released"), RELEASED_PAPER_RECIPES.items())
def test_the_advice_for_a_papers_recipe_leads_to_the_released_one(name, released):
    assert earlier_recipe_advice(name).endswith(f"--recipe {name}-1")
    assert fingerprint(load_recipe(f"{name}-1")) == released


@pytest.mark.parametrize(("name", "released"), RELEASED_PAPER_RECIPES.items())
def test_stored_files_that_name_a_changed_recipe_keep_their_meaning(tmp_path, name, released):
    (tmp_path / "mine.yaml").write_text(f"extends: {name}\nname: {name}\n")
    assert fingerprint(load_recipe(str(tmp_path / "mine.yaml"))) == released

    (tmp_path / "space.yaml").write_text(f"recipe: {name}\n")
    (branch,) = load_space(str(tmp_path / "space.yaml")).branches.values()
    assert fingerprint(branch.recipe) == released


def test_such_a_file_is_told_how_to_get_the_current_version(tmp_path, caplog):
    file = tmp_path / "mine.yaml"
    file.write_text("extends: ictal\nname: ictal\n")
    assert load_recipe(str(file)) == load_recipe("ictal-2")
    assert "ictal-3 for the current one" in caplog.text

    caplog.clear()
    file.write_text("extends: ictal-3\nname: ictal\n")
    assert load_recipe(str(file)) == load_recipe("ictal")
    assert caplog.text == ""


def test_the_shipped_spaces_search_the_current_versions(caplog):
    for name in shipped_spaces():
        load_space(name)
    assert caplog.text == ""
    assert load_space("architectures").branches["alexnet"].recipe == load_recipe("alexnet-small")


def test_an_unfinished_sweep_of_a_changed_recipe_points_to_the_kept_one(
    ictal, release, simulated, tmp_path
):
    out = release.copy("unfinished-sweep", tmp_path)
    status, _, error = ictal("sweep", simulated, "--space", "wavelets", "--out", out)
    assert status == 1
    assert "name cnn-vit-small-1 in --recipe" in error


def test_a_command_that_sets_a_key_of_the_released_recipe_still_runs(caplog):
    changes = ["features.window_filters.0.over=pair"]
    assert load_recipe("eegnet-se", changes) == load_recipe("eegnet-se-1", changes)
    assert "the earlier recipe eegnet-se-1 is used" in caplog.text
