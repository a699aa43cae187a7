import pytest
import torch

from eeg.errors import IctalError
from models.detector import Detector
from models.recipe_files import load_recipe
from tests.networks import assert_overfits, assert_sound, parameter_count

TINY = [
    "features.transform={rows: 4, pool: 128}",
    "network={widths: [4, 8], kernel: [3, 4]}",
]


def tiny(*changes):
    return load_recipe(load_recipe("eegnet-se", TINY), changes)


@pytest.mark.parametrize("change", ["network.squeeze_excite=false", "classes=3", "classes=2"])
def test_it_is_sound(change):
    assert_sound(tiny(change))


def test_it_overfits_a_small_batch():
    assert_overfits(tiny("network.dropout=0"), learning_rate=0.03)


def test_the_size_is_the_sum_of_its_layers():
    spatial = 18 * 32 + 32 * 3 * 16 + 2 * 32
    separable = 32 * 3 * 16 + 32 * 64 + 2 * 64
    gate = (64 + 1) * 16 + (16 + 1) * 64
    classifier = (64 * 4 + 1) * 2
    assert parameter_count(load_recipe("eegnet-se")) == spatial + separable + gate + classifier


def test_the_gate_scales_each_channel_by_a_function_of_all_channel_means():
    torch.manual_seed(0)
    block = Detector(tiny("network.widths=[4, 32]")).network.squeeze_excite
    down, down_bias, up, up_bias = block.parameters()
    maps = torch.randn(2, 32, 3, 5)
    hidden = (torch.einsum("hc,wcrf->wh", down, maps) / 15 + down_bias).clamp(min=0)
    gains = 1 / (1 + torch.exp(-hidden @ up.T - up_bias))
    torch.testing.assert_close(block(maps), torch.einsum("wc,wcrf->wcrf", gains, maps))


def test_the_smallest_features_that_are_allowed_work():
    assert_sound(tiny("features.transform={rows: 2, pool: 640}", "network.kernel=[3, 3]"))


@pytest.mark.parametrize(
    ("change", "cause"), [("name=raw", "reads power"), ("rows=1", "raise its rows")]
)
def test_features_that_it_cannot_take_are_refused(change, cause):
    with pytest.raises(IctalError, match=cause):
        tiny(f"features.transform.{change}")
