import pytest

from eeg.errors import IctalError
from tune.sweep.space import load_space, shipped_spaces


@pytest.mark.parametrize("name", shipped_spaces())
def test_each_point_of_a_shipped_grid_is_another_valid_recipe(name):
    space = load_space(name, changes=["training.epochs=3"])
    assert {branch.recipe.training.epochs for branch in space.branches.values()} == {3}
    if space.is_grid:
        recipes = [space.recipe(point).model_dump_json() for point in space.first_points()]
        assert len(recipes) > 4
        assert len(set(recipes)) == len(recipes)


def test_another_transform_keeps_the_grid_of_the_recipe_that_replaces_the_spaces_own():
    space = load_space("cnn-vit", "cnn-vit-small")
    recipe = space.recipe({"branch": "transform", "transform:features.transform.name": 1})
    assert recipe.features.transform.name == "stft"
    assert recipe.features.transform.rows == 16


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vary: {classes: [2]}", "names no recipe"),
        ("recipe: cnn-vit\nvray: {}", "did you mean 'vary'"),
        ("recipe: cnn-vit\nvary: {network.vit_layer: [1]}", "did you mean 'vit_layers'"),
        ("recipe: cnn-vit\nvary: {network.dropout: [0.1, 7]}", "network.dropout: must be less"),
        ("recipe: cnn-vit\nvary: {network.dropout: {low: 0.5, high: 0.1}}", "`low` below `high`"),
        ("recipe: cnn-vit\nvary: {network.dropout: 0.1}", "must be a valid list"),
        (
            "recipe: cnn-vit\nmethod: grid\nvary: {classes: {low: 2, high: 3}}",
            "a grid needs a list",
        ),
        ("recipe: cnn-vit\nvary: {training.epochs: [1, 2]}", "a flag cannot set"),
        ("format: 2", "upgrade ictal"),
    ],
)
def test_an_invalid_space_is_refused_with_its_key(text, message, tmp_path):
    (tmp_path / "space.yaml").write_text(text)
    with pytest.raises(IctalError, match=message):
        load_space(str(tmp_path / "space.yaml"), changes=["training.epochs=1"])


def test_a_range_may_be_written_as_people_do(tmp_path):
    text = "recipe: cnn-vit\nvary:\n  optimiser.learning_rate: {low: 1e-4, high: 1e-2, log: yes}"
    (tmp_path / "space.yaml").write_text(text)
    values = load_space(str(tmp_path / "space.yaml")).distributions("all")
    assert values["all:optimiser.learning_rate"].low == 1e-4
