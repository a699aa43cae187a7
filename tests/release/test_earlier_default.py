"""The recipe and the weights that a release called `ictal` are kept under another name."""

import json

import pytest

from eeg.fingerprint import fingerprint
from models.recipe_files import load_recipe, parse_recipe
from pipelines.registry.model_store import load_model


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
