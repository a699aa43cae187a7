import math

import pytest
import torch

from eeg.fingerprint import fingerprint
from models.detector import Detector
from models.recipe_files import load_recipe


def built(*changes, name="ictal"):
    torch.manual_seed(0)
    recipe = load_recipe(name, changes)
    return recipe, Detector(recipe).eval().requires_grad_(False)


def noise(seconds=64, pairs=4):
    return torch.randn(1, 1, pairs, 24, 4 * seconds), torch.ones(1, pairs, seconds, dtype=bool)


def test_gain_free_members_ignore_gain_and_the_others_do_not():
    _, detector = built("network={members: 4, gain_free: 0.5}")
    features, channel_mask = noise()
    louder = detector(features + 2 * math.log(4), channel_mask) - detector(features, channel_mask)
    assert (louder.abs().amax(dim=(0, 2, 3)) > 1e-4).tolist() == [True, True, False, False]


def test_the_context_is_raised_to_cover_all_that_an_answer_depends_on():
    recipe, detector = built("features.context_s=35")
    features, channel_mask = noise(seconds=300)
    features.requires_grad_()
    detector(features, channel_mask)[0, :, 0, 150].sum().backward()
    seen = features.grad.abs().view(-1, 300, 4).amax(dim=(0, 2))
    seconds = (seen > 1e-7 * seen.max()).nonzero()
    assert 35 < (seconds - 150).abs().max() <= recipe.features.context_s == 84


def test_a_masked_pair_changes_nothing():
    _, detector = built()
    features, channel_mask = noise(pairs=5)
    channel_mask[:, 4] = False
    without = detector(features[:, :, :4], channel_mask[:, :4])
    torch.testing.assert_close(
        detector(features, channel_mask)[:, :, :5], without, atol=1e-4, rtol=0
    )


def test_folders_and_checkpoints_of_the_first_design_still_fit_and_answer_the_same():
    recipe, detector = built(name="ictal-1")
    assert fingerprint(recipe) == "e535c3229a757a27"
    assert fingerprint(*sorted(detector.state_dict())) == "aa74d68ea06588fd"
    for number, (_, values) in enumerate(sorted(detector.named_parameters())):
        values.copy_(
            0.2 * torch.sin(number + torch.arange(values.numel()) ** 2 % 97).view_as(values)
        )
    features = torch.sin(torch.arange(4 * 24 * 256) ** 2 % 101).view(1, 1, 4, 24, 256)
    logits = detector(features, noise()[1])[0, :, 0, 32]
    assert logits.tolist() == pytest.approx([-0.08190, -0.27404, -0.12477], abs=1e-4)
