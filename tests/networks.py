"""Checks that every network must pass."""

import torch

from models.detector import Detector


def random_input(recipe, windows):
    """Return noise as features, and a channel mask in which every pair is valid."""
    shape = recipe.features.shape
    features = torch.randn(windows, *shape.dimensions)
    channel_mask = torch.ones(windows, len(shape.pairs), dtype=torch.bool)
    return features, channel_mask


def parameter_count(recipe):
    """Count the network's parameters without allocating them."""
    with torch.device("meta"):
        return sum(tensor.numel() for tensor in Detector(recipe).parameters())


def assert_sound(recipe):
    """Check that all parameters learn, masked pairs are ignored, and windows are independent."""
    torch.manual_seed(0)
    detector = Detector(recipe)
    features, channel_mask = random_input(recipe, 3)
    channel_mask[1, 1:2] = False
    channel_mask[2] = False
    logits = detector(features, channel_mask)
    logits.square().sum().backward()
    assert logits.shape == (3, recipe.classes)
    # Data-parallel training stops at a parameter that gets no gradient.
    for name, parameter in detector.named_parameters():
        assert parameter.grad is not None, name
        assert not parameter.grad.isnan().any(), name

    detector.eval()
    with torch.no_grad():
        together = detector(features, channel_mask)
        features[1, :, 1:2] = 9  # the masked pair
        alone = detector(features[1:2], channel_mask[1:2])
    torch.testing.assert_close(alone, together[1:2], atol=1e-4, rtol=1e-4)


def assert_overfits(recipe, steps=60, learning_rate=3e-3):
    """Check that the network can memorise the labels of a small batch of noise."""
    torch.manual_seed(0)
    detector = Detector(recipe)
    features, channel_mask = random_input(recipe, 6)
    labels = torch.arange(6) % recipe.classes
    optimiser = torch.optim.Adam(detector.parameters(), learning_rate)
    for _ in range(steps):
        loss = torch.nn.functional.cross_entropy(detector(features, channel_mask), labels)
        if loss < 0.05:
            break
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
    assert loss < 0.05
