"""The compiled forms, against the plain torch modules that they are made from."""

import pytest
import torch
from torch import nn

from models.compiled.choice import fastest_on_cpu
from models.detector import Detector
from models.recipe_files import load_recipe

ODD_WIDTHS = "network={pair_width: 20, width: 17, steady_s: 9, pair_dilations: [5], dilations: [3]}"


def random_detector(name, *changes):
    """Build a detector whose norms and standardisation all change their input."""
    torch.manual_seed(0)
    recipe = load_recipe(name, changes)
    detector = Detector(recipe).eval().requires_grad_(False)
    detector.mean.normal_()
    detector.spread.uniform_(0.5, 2)
    for module in detector.modules():
        if isinstance(module, nn.BatchNorm2d):
            for values in (module.running_mean, *module.parameters()):
                values.normal_(std=0.5)
            module.running_var.uniform_(0.5, 2)
    return recipe.features.shape, detector


def assert_same_logits(detector, features, channel_mask):
    expected = detector(features, channel_mask)
    compiled = fastest_on_cpu(detector)
    assert compiled is not detector
    torch.testing.assert_close(compiled(features, channel_mask), expected, atol=1e-4, rtol=1e-4)
    assert torch.equal(detector(features, channel_mask), expected)


@pytest.mark.parametrize(
    ("recipe", "pairs", "seconds"),
    [
        (["ictal"], 5, 131),
        (["ictal"], 1, 17),
        (["ictal-1"], 4, 64),
        (["ictal", ODD_WIDTHS, "features.transform.rows=19", "features.transform.pool=32"], 3, 50),
        (["ictal", "network={pair_dilations: [], dilations: [1]}"], 1, 2),
    ],
)
def test_ictal_answers_as_the_plain_network_does(recipe, pairs, seconds):
    shape, detector = random_detector(*recipe)
    frames = seconds * shape.frames // shape.seconds
    features = 3 * torch.randn(2, 1, pairs, shape.rows, frames).half()
    channel_mask = torch.rand(2, pairs, seconds) > 0.2
    channel_mask[0, :, 10:55] = False
    assert_same_logits(detector, features, channel_mask)


@pytest.mark.parametrize(
    "changes",
    [
        [],
        ["network={cnn_input: none}"],
        ["network={cnn_input: power, vit_input: none, cnn_widths: [20, 17, 40]}"],
        ["features.transform.rows=19", "features.window_s=4.375"],
    ],
)
def test_cnn_vit_answers_as_the_plain_network_does(changes):
    shape, detector = random_detector("cnn-vit", *changes)
    features = torch.randn(2, 2, len(shape.pairs), shape.rows, shape.frames).half()
    assert_same_logits(detector, features, torch.rand(2, len(shape.pairs)) > 0.2)


@pytest.mark.parametrize("value", [torch.inf, torch.nan])
@pytest.mark.parametrize(("name", "plane"), [("ictal", 0), ("cnn-vit", 0), ("cnn-vit", 1)])
def test_a_feature_that_overflowed_spoils_its_own_window_and_no_other(name, plane, value):
    shape, detector = random_detector(name)
    features = torch.randn(2, len(shape.planes), 18, shape.rows, shape.frames)
    features[0, plane, 3, 5, 7] = value
    channel_mask = torch.ones((2, 18, shape.seconds) if name == "ictal" else (2, 18), dtype=bool)
    spoiled, other = fastest_on_cpu(detector)(features, channel_mask)
    assert spoiled.isnan().any()
    assert other.isfinite().all()


def test_an_answer_does_not_depend_on_its_batch():
    _, detector = random_detector("ictal")
    compiled = fastest_on_cpu(detector)
    features = torch.randn(3, 1, 4, 24, 4 * 64)
    channel_mask = torch.ones(3, 4, 64, dtype=bool)
    alone = compiled(features[1:2], channel_mask[1:2])
    torch.testing.assert_close(compiled(features, channel_mask)[1:2], alone, atol=1e-6, rtol=0)


@pytest.mark.parametrize(
    "recipe",
    [
        ["ictal", "network.pair_width=15"],
        ["ictal", "features.transform.rows=15"],
        ["cnn-vit", "network.shortcut_width=8"],
        ["shallow-convnet-small"],
    ],
)
def test_a_narrow_network_or_one_of_another_kind_stays_as_it_is(recipe):
    _, detector = random_detector(*recipe)
    assert fastest_on_cpu(detector) is detector
