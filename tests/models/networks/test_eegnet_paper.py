"""What the three networks of Wang C. et al. 2026 have in common."""

import pytest
import torch

from models.detector import Detector
from tests.models.networks import test_alexnet, test_eegnet_se, test_shallow_convnet
from tests.networks import random_input

pytestmark = pytest.mark.parametrize(
    "tiny",
    [test_alexnet.tiny, test_eegnet_se.tiny, test_shallow_convnet.tiny],
    ids=["alexnet", "eegnet-se", "shallow-convnet"],
)


def test_it_reads_the_stft_too_and_leaves_any_phase_unread(tiny):
    recipe = tiny("features.transform={name: stft, phase: true}")
    features, channel_mask = random_input(recipe, 2)
    features.requires_grad_()
    logits = Detector(recipe)(features, channel_mask)
    logits.square().sum().backward()
    assert features.grad[:, 0].any()
    assert not features.grad[:, 1].any()


def test_squeeze_and_excitation_changes_the_answer(tiny):
    torch.manual_seed(0)
    recipe = tiny("network.squeeze_excite=true")
    gated = Detector(recipe).eval()
    plain = Detector(tiny("network.squeeze_excite=false")).eval()
    assert plain.load_state_dict(gated.state_dict(), strict=False).missing_keys == []
    features, channel_mask = random_input(recipe, 2)
    gated_logits = gated(features, channel_mask)
    plain_logits = plain(features, channel_mask)
    assert not torch.allclose(gated_logits, plain_logits, atol=1e-5)
