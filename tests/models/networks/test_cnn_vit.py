from itertools import combinations, product

import numpy as np
import pytest
import torch

from eeg.errors import IctalError
from models.detector import Detector
from models.recipe_files import load_recipe
from tests.eeg.wavelets.oracle import simulated_eeg
from tests.networks import assert_overfits, assert_sound, parameter_count, random_input

TINY = [
    "features.transform={rows: 16, pool: 64}",
    "network={cnn_widths: [4, 4, 8], shortcut_width: 4, vit_width: 8, vit_heads: 2}",
]
INPUTS = [pair for pair in product(["power", "phase", "none"], repeat=2) if set(pair) != {"none"}]


def tiny(*changes):
    return load_recipe("cnn-vit", [*TINY, *changes])


@pytest.mark.parametrize(("layers", "published"), [(1, 249_800), (2, 300_000), (3, 350_100)])
def test_the_size_is_the_papers(layers, published):
    recipe = load_recipe("cnn-vit", [f"network.vit_layers={layers}"])
    assert parameter_count(recipe) == pytest.approx(published, rel=0.005)


@pytest.mark.parametrize(("cnn", "vit"), INPUTS)
def test_the_answer_depends_on_just_the_planes_that_the_branches_name(cnn, vit):
    recipe = tiny(f"network.cnn_input={cnn}", f"network.vit_input={vit}")
    assert_sound(recipe)
    features, channel_mask = random_input(recipe, 2)
    features.requires_grad_()
    logits = Detector(recipe)(features, channel_mask)
    logits.square().sum().backward()
    planes = enumerate(["power", "phase"])
    read = {plane for index, plane in planes if features.grad[:, index].any()}
    assert read == {cnn, vit} - {"none"}


@pytest.mark.parametrize("change", ["network.vit_layers=2", "network.vit_layers=3", "classes=3"])
def test_it_is_sound_with_more_layers_or_classes(change):
    assert_sound(tiny(change))


def test_it_overfits_a_small_batch():
    assert_overfits(tiny())


def test_each_transform_of_the_paper_is_one_setting_and_gives_other_values_of_one_shape():
    changes = ["name=cwt", "name=stft", "name=stockwell", "bandwidth=0.5", "bandwidth=4"]
    changes += ["centre=0.5", "centre=4"]
    window = simulated_eeg(1, 1, 1024)
    results = []
    for change in changes:
        features = load_recipe("cnn-vit", [f"features.transform.{change}"]).features
        assert features.shape.planes == ("power", "phase")
        assert features.shape.dimensions == (2, 18, 40, 128)
        results.append(features.transform.apply(window, 256))
        assert results[-1].shape == (1, 2, 1, 40, 128)
    for first, second in combinations(results, 2):
        assert np.abs(first - second).mean() > 0.05


def test_hooks_can_capture_the_attention_between_patches():
    recipe = tiny()
    maps = []
    detector = Detector(recipe).eval()
    attention = detector.get_submodule("network.branches.1.encoder.0.self_attn")
    attention.register_forward_pre_hook(
        lambda _, args, kwargs: (args, kwargs | {"need_weights": True}), with_kwargs=True
    )
    attention.register_forward_hook(lambda _, args, output: maps.append(output[1]))
    with torch.no_grad():
        detector(*random_input(recipe, 3))
    torch.testing.assert_close(maps[0].sum(dim=-1), torch.ones(3, 5))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("features.transform.phase=false", "reads phase.*cnn_input"),
        ("features.transform.rows=15", "raise its rows"),
        ("network={cnn_input: none, vit_input: none}", "cannot both be none"),
        ("network.vit_heads=5", "multiple of vit_heads"),
    ],
)
def test_settings_that_cannot_work_are_refused(change, cause):
    with pytest.raises(IctalError, match=cause):
        load_recipe("cnn-vit", [change])
