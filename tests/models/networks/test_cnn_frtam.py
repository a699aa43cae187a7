from itertools import product

import pytest
import safetensors.torch
import torch
from torch.nn import functional

from eeg.errors import IctalError
from models.detector import Detector
from models.networks import per_pair
from models.recipe_files import load_recipe
from tests.networks import assert_overfits, assert_sound, parameter_count, random_input

TINY = [
    "features.montage=[Fp1-F7,F7-T7,T7-P7]",
    "features.transform.rows=12",
    "features.transform.pool=64",
    "network.image_size=null",
    "network.widths=[4,8]",
    "network.depths=[1,1]",
    "network.hidden_width=32",
]
SWITCHES = ("frequency", "temporal", "region")


def tiny(*changes):
    return load_recipe("cnn-frtam", [*TINY, *changes])


def build_case(*changes):
    torch.manual_seed(0)
    recipe = tiny(*changes)
    detector = Detector(recipe)
    features, channel_mask = random_input(recipe, 4)
    return detector, features, channel_mask


def record_image_counts(detector):
    """Return a list that gets the number of images in each call of the encoder."""
    counts = []
    encoder = detector.network.encoder
    encoder.register_forward_pre_hook(lambda _, inputs: counts.append(len(inputs[0])))
    return counts


@pytest.mark.parametrize("states", list(product([True, False], repeat=3)))
def test_every_ablation_is_sound(states):
    changes = [f"network.{name}_attention={on}" for name, on in zip(SWITCHES, states, strict=True)]
    assert_sound(tiny(*changes))


def test_three_classes_on_resized_images_are_sound():
    assert_sound(tiny("classes=3", "network.image_size=18"))


@pytest.mark.parametrize("classes", [2, 3])
def test_it_overfits_a_small_batch(classes):
    assert_overfits(tiny(f"classes={classes}"), steps=150, learning_rate=1e-2)


def test_the_default_has_the_first_ten_convolutions_of_vgg16():
    convolutions = 7_635_264 - 2 * 64 * 9  # for one plane, not three colours
    frequency = 512
    region = 512 + 2 * 512 * 512 + 512
    temporal = 2 * 3 * 256 * (14 * 512 + 256 + 2) + 512
    head = (16 * 512 + 1) * 4096 + (4096 + 1) * 2
    total = convolutions + frequency + temporal + region + head
    assert total == 53_133_506
    assert parameter_count(load_recipe("cnn-frtam")) == total


@pytest.mark.parametrize(("name", "places"), [("frequency", 3), ("temporal", 5), ("region", 15)])
def test_each_attention_shows_its_weights_and_steers_the_answer(name, places):
    detector, features, channel_mask = build_case()
    before = detector(features, channel_mask)
    seen = []

    def reverse(module, scores, weights):
        seen.append(weights)
        return weights.flip(1)

    detector.network.encoder.get_submodule(f"{name}.weights").register_forward_hook(reverse)
    assert (detector(features, channel_mask) - before).abs().max() > 1e-4
    assert seen[0].shape == (channel_mask.sum(), places)
    torch.testing.assert_close(seen[0].sum(dim=1), torch.ones(channel_mask.sum()))

    ablated, _, _ = build_case(f"network.{name}_attention=false")
    assert getattr(ablated.network.encoder, name) is None


def test_region_attention_is_scaled_dot_product_attention():
    detector, _, _ = build_case()
    region = detector.network.encoder.region
    maps = torch.randn(2, 3, 5, 8)
    cells = maps.flatten(1, 2)
    query = region.query.expand(2, 1, -1)
    expected = functional.scaled_dot_product_attention(
        query, region.key(cells), region.value(cells)
    )
    torch.testing.assert_close(region(maps), expected[:, 0])


def test_one_valid_pair_anywhere_is_a_one_pair_montage_and_costs_one_image():
    detector, features, _ = build_case()
    channel_mask = torch.eye(3).bool()[[0, 1, 2, 1]]
    image_counts = record_image_counts(detector)
    alone = features.transpose(1, 2)[channel_mask][:, :, None]
    one_pair_detector, _, _ = build_case("features.montage=[Fp1-F7]")
    expected = one_pair_detector(alone, torch.ones(4, 1).bool())
    torch.testing.assert_close(detector(features, channel_mask), expected)
    assert image_counts == [4]


def test_slicing_bounds_the_images_at_once_and_changes_no_answer_or_gradient(monkeypatch):
    def run():
        detector, features, channel_mask = build_case()
        channel_mask[1, 0] = False
        image_counts = record_image_counts(detector)
        logits = detector(features, channel_mask)
        logits.square().sum().backward()
        gradients = [parameter.grad for parameter in detector.parameters()]
        return max(image_counts), [logits, *gradients]

    _, whole = run()
    monkeypatch.setattr(per_pair, "SLICE_PIXELS", 4 * 12 * 20)
    most, sliced = run()
    assert most == 4
    torch.testing.assert_close(sliced, whole)


def test_it_runs_in_bfloat16_on_the_meta_device_and_saves():
    detector, features, channel_mask = build_case()
    with torch.autocast("cpu", torch.bfloat16):
        halved = detector(features, channel_mask)
    halved.sum().backward()
    torch.testing.assert_close(halved.float(), detector(features, channel_mask), atol=0.05, rtol=0)
    assert safetensors.torch.save(detector.state_dict())
    assert detector.to("meta")(features.to("meta"), channel_mask.to("meta")).shape == (4, 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("network.image_size=3", "images of 4 by 4 or more"),
        ("network.depths=[1]", "one entry each"),
        ("network.widths=[4,7]", "must be even"),
    ],
)
def test_impossible_settings_are_refused(change, message):
    with pytest.raises(IctalError, match=message):
        tiny(change)


def test_features_without_power_are_refused():
    with pytest.raises(IctalError, match="reads power"):
        load_recipe("cnn-frtam", ["features.transform={name: raw}"])
