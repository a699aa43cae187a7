import sys

import pytest

from models.recipe_files import load_recipe
from pipelines.cluster.choice import needs_ray
from pipelines.inference.chunks import estimated_work_s


@pytest.fixture(autouse=True)
def outside_a_cluster(monkeypatch):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.delitem(sys.modules, "ray", raising=False)


@pytest.mark.parametrize(("recipe", "hours"), [("ictal", 40), ("cnn-vit", 5)])
def test_ray_is_needed_only_for_work_that_outlasts_its_start(recipe, hours):
    features = load_recipe(recipe).features
    features = load_recipe(recipe).features
    assert not needs_ray(estimated_work_s(hours * 3600, features))
    assert needs_ray(estimated_work_s(hours * 3600 + 1, features))


def test_little_work_goes_to_a_cluster_only_if_there_is_one_and_it_is_preferred(monkeypatch):
    assert not needs_ray(1, prefer_cluster=True)
    monkeypatch.setenv("RAY_ADDRESS", "local")
    assert not needs_ray(1, prefer_cluster=True)
    monkeypatch.setenv("RAY_ADDRESS", "auto")
    assert needs_ray(1, prefer_cluster=True)
    assert not needs_ray(1)
    assert "ray" not in sys.modules
