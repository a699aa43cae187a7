import numpy as np
import pytest
import torch
from scipy.ndimage import correlate
from scipy.special import expit

from eeg.errors import IctalError
from models.detector import Detector
from models.recipe_files import load_recipe
from tests.networks import assert_overfits, assert_sound, parameter_count, random_input

TINY = [
    "features.rate_hz=32",
    "network={stem_width: 8, stem_stride: 4, widths: [8, 16], depths: [1, 1], dropout: 0}",
]
SCALES = ["partitioned", "unpartitioned", "none"]


def tiny(*changes):
    return load_recipe(load_recipe("cprsca-resnet", TINY), changes)


def first_block(*changes):
    """Return a block that works on 8 channels, and an image for it."""
    torch.manual_seed(0)
    network = Detector(tiny("network.widths=[16, 16]", *changes)).network
    block = network.blocks[0].double().eval().requires_grad_(False)
    image = torch.randn(8, 5, 11).double()
    return block, image


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("coordinate", [True, False])
@pytest.mark.parametrize("se", [True, False])
def test_every_ablation_is_sound(scale, coordinate, se):
    assert_sound(
        tiny(f"network={{multi_scale: {scale}, coordinate_attention: {coordinate}, se: {se}}}")
    )


def test_twelve_pairs_and_three_classes_are_sound():
    assert_sound(tiny("features.montage=parasagittal-12", "classes=3"))


def test_the_shortest_window_of_one_pair_is_sound():
    assert_sound(tiny("features={montage: [C3-P3], min_pairs: 1, window_s: 1, step_s: 1}"))


def test_it_overfits_a_small_batch():
    assert_overfits(tiny(), learning_rate=2e-2)


def test_the_size_is_that_of_the_authors_model():
    assert parameter_count(load_recipe("cprsca-resnet")) == pytest.approx(3.83e6, rel=0.002)


def test_it_runs_in_half_precision_and_on_the_meta_device():
    recipe = tiny()
    with torch.autocast("cpu", torch.bfloat16):
        assert Detector(recipe)(*random_input(recipe, 2)).isfinite().all()
    with torch.device("meta"):
        assert Detector(recipe)(*random_input(recipe, 2)).shape == (2, 2)


@pytest.mark.parametrize("switch", ["multi_scale=none", "coordinate_attention=false", "se=false"])
def test_a_part_that_is_off_changes_the_answer_of_the_same_weights(switch):
    torch.manual_seed(0)
    whole = Detector(tiny()).eval()
    reduced = Detector(tiny(f"network.{switch}")).eval()
    assert reduced.load_state_dict(whole.state_dict(), strict=False).missing_keys == []
    batch = random_input(tiny(), 2)
    assert not torch.allclose(whole(*batch), reduced(*batch), atol=1e-3)


@pytest.mark.parametrize("scale", SCALES[:2])
def test_the_multi_scale_block_equals_scipys_correlations(scale):
    block, image = first_block(f"network.multi_scale={scale}")
    mixed = np.zeros(image.shape)
    for part, convolution in enumerate(block.multi_scale.scales):
        channels = range(2 * part, 2 * part + 2) if scale == "partitioned" else range(8)
        for channel, kernel, bias in zip(channels, *convolution.parameters(), strict=True):
            assert kernel.shape == (1, 2 * part + 3, 2 * part + 3)
            mixed[channel] += correlate(image[channel], kernel[0], mode="constant") + float(bias)
    groups = mixed.reshape(4, -1)
    normed = (groups - groups.mean(1, keepdims=True)) / np.sqrt(groups.var(1, keepdims=True) + 1e-5)
    np.testing.assert_allclose(block.multi_scale(image[None])[0], expit(normed).reshape(8, 5, 11))


def test_coordinate_attention_weighs_each_value_by_its_pair_and_its_time():
    block, image = first_block()
    attention = block.coordinate
    values = image.numpy()

    def weights(profile, gate):
        hidden = attention.shared[0].weight[..., 0].numpy() @ profile / np.sqrt(1 + 1e-5)
        return expit(gate[0].weight[..., 0].numpy() @ (hidden * expit(hidden)))

    by_pair = weights(values.mean(axis=2), attention.pair_gate)
    by_time = weights(values.mean(axis=1), attention.time_gate)
    expected = np.einsum("cpt,cp,ct->cpt", values, by_pair, by_time)
    np.testing.assert_allclose(attention(image[None])[0], expected)


def test_se_weighs_each_channel_by_the_means_of_all():
    block, image = first_block()
    first, second = (weight.numpy() for weight in block.se.parameters())
    weights = expit(second @ np.maximum(0, first @ image.numpy().mean(axis=(1, 2))))
    np.testing.assert_allclose(block.se(image[None])[0], image.numpy() * weights[:, None, None])


def test_the_montages_hold_the_papers_pairs():
    twelve = "FP1-F7 FP1-F3 F3-C3 C3-P3 P3-O1 FZ-CZ CZ-PZ FP2-F4 F4-C4 C4-P4 P4-O2 FP2-F8"
    eighteen = f"{twelve} F7-T7 T7-P7 P7-O1 F8-T8 P8-O2 T8-P8"
    assert " ".join(tiny("features.montage=parasagittal-12").features.pairs).upper() == twelve
    assert {pair.upper() for pair in tiny().features.pairs} == set(eighteen.split())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("network.widths=[8, 12]", "widths.1: must be a multiple of 8"),
        ("network.depths=[1]", "one entry for each of the 2 widths"),
        ("network.stem_stride=16", "needs 128 samples or more in a window, got 96"),
        ("features={rate_hz: 256, transform: cwt}", "set features.transform to raw"),
    ],
)
def test_a_recipe_that_cannot_work_is_refused(change, message):
    with pytest.raises(IctalError, match=message):
        tiny(change)
