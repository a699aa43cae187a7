import numpy as np
import pytest
import torch

from tests.tiny import tiny_recipe


def test_the_step_schedule_is_torchs():
    settings = tiny_recipe().optimiser
    optimiser = settings.build([torch.zeros(1, requires_grad=True)])
    reference = torch.optim.lr_scheduler.StepLR(optimiser, 20, 0.631)
    for epoch in range(100):
        (expected,) = reference.get_last_lr()
        assert settings.learning_rate_at(epoch + 0.5, 100, []) == pytest.approx(expected)
        optimiser.step()
        reference.step()


def test_the_plateau_schedule_is_torchs():
    settings = tiny_recipe("optimiser.schedule={name: plateau, patience: 2, factor: 0.5}").optimiser
    optimiser = settings.build([torch.zeros(1, requires_grad=True)])
    reference = torch.optim.lr_scheduler.ReduceLROnPlateau(
        optimiser, factor=0.5, patience=2, threshold=0, eps=0
    )
    losses = (np.random.default_rng(0).random(40) - np.arange(40) / 100).tolist()
    for epoch, loss in enumerate(losses, 1):
        reference.step(loss)
        assert settings.learning_rate_at(epoch, 40, losses[:epoch]) == reference.get_last_lr()[0]
    assert reference.get_last_lr()[0] < settings.learning_rate
