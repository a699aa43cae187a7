"""Every released recipe, model, space, recipe key and Python name is still there."""

import json
import re
from importlib.util import find_spec

import pytest

import ictal as api
from tests.release.python_names import describe

# The network that one of the released recipes names as the user's own.
OWN_NETWORK = """
import torch

class Net(torch.nn.Module):
    def __init__(self, shape, classes, width):
        super().__init__()
        self.head = torch.nn.Linear(1, classes)

    def forward(self, features, live):
        return self.head(features.flatten(1).mean(dim=1, keepdim=True))
"""


@pytest.fixture
def surface(release):
    return release.read("surface.json")


@pytest.fixture
def recording(archive, recordings):
    return archive / recordings[0]


def test_each_shipped_recipe_keeps_its_name(ictal, surface, recording):
    for name in surface["recipes"]:
        status, _, error = ictal("inspect", recording, "--recipe", name)
        assert status == 0, error


def test_each_shipped_model_keeps_its_name(ictal, surface, recording):
    for name in surface["models"]:
        status, _, error = ictal("inspect", recording, "--model", name)
        assert status == 0, error


def test_each_shipped_space_is_still_offered(ictal, surface, archive, tmp_path):
    status, _, error = ictal("sweep", archive, "--space", "?", "--out", tmp_path / "sweep")
    assert status == 1
    assert set(surface["spaces"]) <= set(re.findall(r"[\w-]+", error))


def test_each_recipe_key_and_choice_is_still_taken(
    ictal, release, recording, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my_nets.py").write_text(OWN_NETWORK)
    for recipe in (release.folder / "recipes.jsonl").read_text().splitlines():
        (tmp_path / "recipe.yaml").write_text(recipe)  # JSON is YAML
        status, _, error = ictal("inspect", recording, "--recipe", "recipe.yaml")
        if json.loads(recipe)["network"]["name"] == "timm" and not find_spec("timm"):
            assert "timm extra" in error
        else:
            assert status == 0, error


def test_the_variables_for_a_clusters_size_are_still_read(
    ictal, surface, archive, tmp_path, monkeypatch
):
    monkeypatch.setenv("RAY_ADDRESS", "auto")
    monkeypatch.setattr("ray.is_initialized", lambda: False)
    monkeypatch.setattr("ray.init", lambda *_, **__: pytest.fail("the variable was not read"))
    for variable in surface["cluster_variables"]:
        with monkeypatch.context() as patch:
            patch.setenv(variable, "many")
            status, _, error = ictal("score", archive, "--out", tmp_path / variable.lower())
        assert status == 1
        assert variable in error


def test_each_python_name_is_the_same_kind_of_thing(surface):
    for name, released in surface["python"].items():
        assert name in api.__all__
        assert describe(getattr(api, name))["kind"] == released["kind"]


def test_each_function_and_class_takes_the_calls_that_it_took(surface):
    for name, released in surface["python"].items():
        today = describe(getattr(api, name))
        assert_takes_the_same_calls(released.get("parameters", []), today.get("parameters", []))
        for method, parameters in released.get("methods", {}).items():
            assert_takes_the_same_calls(parameters, today["methods"][method])


def test_each_dataclass_keeps_its_fields_in_their_order(surface):
    for name, released in surface["python"].items():
        if released["kind"] == "dataclass":
            fields = describe(getattr(api, name))["fields"]
            assert fields[: len(released["fields"])] == released["fields"]


def assert_takes_the_same_calls(released, today):
    for position, parameter in enumerate(released):
        assert parameter in today
        if parameter["kind"] != "KEYWORD_ONLY":
            assert today.index(parameter) == position
    for parameter in today:
        if parameter not in released:
            assert "default" in parameter
