import sys

import pytest
import safetensors.torch
import torch

from eeg.errors import IctalError
from models.detector import Detector
from models.recipe_files import load_recipe
from tests.networks import assert_sound, parameter_count


@pytest.fixture
def timm():
    try:
        import timm
    except Exception as error:
        pytest.skip(f"the timm extra does not import here: {error}")
    return timm


def baseline(model, *changes):
    network = f"network={{name: timm, model: {model}, pretrained: false}}"
    return load_recipe("cnn-frtam", [network, "features.montage=[Fp1-F7,F7-T7]", *changes])


@pytest.mark.slow
@pytest.mark.parametrize(("model", "size"), [("vgg19", 32), ("resnet50", 32), ("inception_v3", 75)])
def test_each_baseline_is_sound_at_its_least_image_size(timm, model, size):
    assert_sound(baseline(model, f"network.image_size={size}", "classes=3"))


@pytest.mark.parametrize(
    ("model", "published", "features", "first_kernels"),
    [
        ("vgg19", 143_667_240, 4096, 64 * 9),
        ("resnet50", 25_557_032, 2048, 64 * 49),
        ("inception_v3", 23_834_568, 2048, 32 * 9),
    ],
)
def test_the_size_is_the_imagenet_models_with_one_plane_and_two_classes(
    timm, model, published, features, first_kernels
):
    other_classes = 998 * (features + 1)
    other_colours = 2 * first_kernels
    assert parameter_count(baseline(model)) == published - other_classes - other_colours


def test_pretrained_weights_are_read_by_initialise_alone(timm, tmp_path, monkeypatch):
    path = tmp_path / "weights.safetensors"
    registered = timm.models._registry._model_pretrained_cfgs["resnet50"]
    monkeypatch.setattr(registered, "file", str(path))  # timm prefers a file to the hub
    recipe = baseline("resnet50", "network.pretrained=true")
    network = Detector(recipe).network
    baseline("resnet50").network.initialise(network)
    with pytest.raises(IctalError, match=r"network\.pretrained=false"):
        recipe.network.initialise(network)

    weights = timm.create_model("resnet50").state_dict()
    safetensors.torch.save_file(weights, path)
    recipe.network.initialise(network)
    expected = weights["conv1.weight"].sum(dim=1, keepdim=True)
    torch.testing.assert_close(network.encoder.conv1.weight, expected)


def test_without_timm_the_recipe_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "timm", None)
    with pytest.raises(IctalError, match="needs the timm extra"):
        baseline("vgg19")


def test_a_timm_that_does_not_import_is_explained(tmp_path, monkeypatch):
    (tmp_path / "timm.py").write_text("raise RuntimeError('no such operator')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "timm", raising=False)
    with pytest.raises(IctalError, match=r"no such operator.*torch and torchvision together"):
        baseline("vgg19")


def test_images_too_small_for_the_model_are_refused():
    with pytest.raises(IctalError, match="inception_v3 needs images of 75 by 75"):
        baseline("inception_v3", "network.image_size=null")
