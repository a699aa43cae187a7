"""Checks that every network must pass."""

import torch

from models.detector import Detector


def random_input(recipe, windows):
    shape = recipe.features.shape
    return torch.randn(windows, *shape.dimensions), torch.ones(windows, len(shape.pairs)).bool()


def parameter_count(recipe):
    with torch.device("meta"):
        return sum(tensor.numel() for tensor in Detector(recipe).parameters())


def assert_sound(recipe):
    """Every parameter learns, masked pairs are ignored, and windows do not affect each other."""
    torch.manual_seed(0)
    detector = Detector(recipe)
    features, channel_mask = random_input(recipe, 3)
    channel_mask[1, 1:2] = False
    channel_mask[2] = False
    logits = detector(features, channel_mask)
    logits.square().sum().backward()
    assert logits.shape == (3, recipe.classes)
    # Data-parallel training stops at a parameter that gets no gradient.
    assert [
        name for name, p in detector.named_parameters() if p.grad is None or p.grad.isnan().any()
    ] == []
    with torch.no_grad():
        together = detector.eval()(features, channel_mask)
        features[1, :, 1:2] = 9
        torch.testing.assert_close(
            detector(features[1:2], channel_mask[1:2]), together[1:2], atol=1e-4, rtol=1e-4
        )


def assert_overfits(recipe, steps=60, learning_rate=3e-3):
    """It learns the labels of a small batch of noise by heart."""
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
