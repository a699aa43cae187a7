import math

import pytest
import torch

from eeg.fingerprint import fingerprint
from models.detector import Detector
from models.recipe_files import load_recipe


def build_detector(*changes, name="ictal"):
    torch.manual_seed(0)
    recipe = load_recipe(name, changes)
    return recipe, Detector(recipe).eval().requires_grad_(False)


def noise(seconds=64, pairs=4):
    features = torch.randn(1, 1, pairs, 24, 4 * seconds)
    channel_mask = torch.ones(1, pairs, seconds, dtype=bool)
    return features, channel_mask


def test_gain_free_members_ignore_gain_and_the_others_do_not():
    _, detector = build_detector("network={members: 4, gain_free: 0.5}")
    features, channel_mask = noise()
    plain = detector(features, channel_mask)
    amplified = detector(features + 2 * math.log(4), channel_mask)
    member_changed = (amplified - plain).abs().amax(dim=(0, 2, 3)) > 1e-4
    assert member_changed.tolist() == [True, True, False, False]


def test_the_context_is_raised_to_cover_all_that_an_answer_depends_on():
    recipe, detector = build_detector("features.context_s=35")
    features, channel_mask = noise(seconds=300)
    features.requires_grad_()
    detector(features, channel_mask)[0, :, 0, 150].sum().backward()
    influence = features.grad.abs().view(-1, 300, 4).amax(dim=(0, 2))
    seconds = (influence > 1e-7 * influence.max()).nonzero()
    reach_s = (seconds - 150).abs().max()
    assert recipe.features.context_s == 84
    assert 35 < reach_s <= recipe.features.context_s


def test_a_masked_pair_changes_nothing():
    _, detector = build_detector()
    features, channel_mask = noise(pairs=5)
    channel_mask[:, 4] = False
    without = detector(features[:, :, :4], channel_mask[:, :4])
    masked = detector(features, channel_mask)
    torch.testing.assert_close(masked[:, :, :5], without, atol=1e-4, rtol=0)


def test_folders_and_checkpoints_of_the_first_design_still_fit_and_answer_the_same():
    recipe, detector = build_detector(name="ictal-1")
    assert fingerprint(recipe) == "e535c3229a757a27"
    assert fingerprint(*sorted(detector.state_dict())) == "aa74d68ea06588fd"
    for number, (_, values) in enumerate(sorted(detector.named_parameters())):
        pseudo_random = torch.sin(number + torch.arange(values.numel()) ** 2 % 97)
        values.copy_(0.2 * pseudo_random.view_as(values))
    features = torch.sin(torch.arange(4 * 24 * 256) ** 2 % 101).view(1, 1, 4, 24, 256)
    _, channel_mask = noise()
    logits = detector(features, channel_mask)[0, :, 0, 32]
    assert logits.tolist() == pytest.approx([-0.08190, -0.27404, -0.12477], abs=1e-4)
