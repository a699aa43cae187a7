import pytest

from eeg.errors import IctalError
from models.recipe_files import load_recipe
from tests.networks import assert_overfits, assert_sound, parameter_count

TINY = [
    "features.transform={rows: 4, pool: 128}",
    "network={width: 8, kernel_frames: 3, pool_frames: 6, stride_frames: 4}",
]


def tiny(*changes):
    return load_recipe(load_recipe("shallow-convnet", TINY), changes)


@pytest.mark.parametrize("change", ["network.squeeze_excite=true", "classes=3", "classes=2"])
def test_it_is_sound(change):
    assert_sound(tiny(change))


def test_it_overfits_a_small_batch():
    assert_overfits(tiny("network.dropout=0"), learning_rate=0.03)


def test_the_size_is_the_sum_of_its_layers():
    filters = 18 * 25 * 40 + 22 * 40 + 2 * 40
    classifier = (40 * 15 + 1) * 2
    assert parameter_count(load_recipe("shallow-convnet")) == filters + classifier


def test_the_fewest_frames_that_are_allowed_work():
    assert_sound(tiny("network.pool_frames=18"))


@pytest.mark.parametrize(
    ("change", "cause"),
    [("features.transform.name=raw", "reads power"), ("network.pool_frames=19", "needs 21 frames")],
)
def test_features_that_it_cannot_take_are_refused(change, cause):
    with pytest.raises(IctalError, match=cause):
        tiny(change)
