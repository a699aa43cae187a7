from dataclasses import replace

import numpy as np
import pytest
import torch

from eeg.errors import IctalError
from models.training.checkpoint import Checkpoint
from models.training.trainer import Trainer
from tests.loaders import random_feed
from tests.tiny import tiny_recipe

CPU = torch.device("cpu")


def trainer_for(recipe, **options):
    feeds = (random_feed(recipe.features.shape, seed) for seed in (0, 1))
    return Trainer(recipe, *feeds, CPU, **options)


def finish(trainer):
    while not trainer.finished:
        trainer.run_epoch()
    return trainer.checkpoint()


def test_it_learns_a_plain_difference():
    end = finish(trainer_for(tiny_recipe("training.epochs=6")))
    assert end.history[-1].validation_auroc > 0.95


def test_a_resumed_run_ends_as_one_that_never_stopped():
    recipe = tiny_recipe("augmentation=[mirror, shift]", "optimiser.schedule=cosine")
    stopped = trainer_for(recipe)
    stopped.run_epoch()
    saved = Checkpoint.decode(stopped.checkpoint().encode())
    resumed, whole = finish(trainer_for(recipe, checkpoint=saved)), finish(trainer_for(recipe))
    torch.testing.assert_close(resumed.latest, whole.latest, rtol=0, atol=0)
    torch.testing.assert_close(resumed.kept, whole.kept, rtol=0, atol=0)


def test_standardisation_comes_from_training_windows_alone():
    recipe = tiny_recipe()
    training, far = (random_feed(recipe.features.shape, 0, offset) for offset in (5, 500))
    state = Trainer(recipe, training, far, CPU).checkpoint().latest
    values = np.concatenate([batch.features for batch in training.batches(64)]).astype(float)
    np.testing.assert_allclose(state["mean"].squeeze(), values.mean(axis=(0, 2, 4)), rtol=1e-4)
    np.testing.assert_allclose(state["spread"].squeeze(), values.std(axis=(0, 2, 4)), rtol=1e-3)


def test_a_loss_that_blows_up_is_an_error_with_a_remedy():
    with pytest.raises(IctalError, match=r"lower optimiser\.learning_rate"):
        finish(trainer_for(tiny_recipe("optimiser.learning_rate=1e30")))


def test_the_step_schedule_is_torchs():
    settings = tiny_recipe().optimiser
    optimiser = settings.build([torch.zeros(1, requires_grad=True)])
    reference = torch.optim.lr_scheduler.StepLR(optimiser, 20, 0.631)
    for epoch in range(100):
        assert settings.learning_rate_at(epoch + 0.5, 100, []) == pytest.approx(
            reference.get_last_lr()[0]
        )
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


def test_it_stops_early_and_keeps_the_best_epoch():
    recipe = tiny_recipe("training={epochs: 50, patience: 2, monitor: loss}")
    training, validation = (random_feed(recipe.features.shape, seed) for seed in (0, 1))
    trainer = Trainer(recipe, training, replace(validation, labels=1 - validation.labels), CPU)
    states = []
    while not trainer.finished:
        trainer.run_epoch()
        states.append(trainer.checkpoint().latest)
    assert np.argmin([epoch.validation_loss for epoch in trainer.history]) == len(states) - 3
    torch.testing.assert_close(trainer.checkpoint().kept, states[-3], rtol=0, atol=0)


def test_mixed_precision_learns_too():
    end = finish(trainer_for(tiny_recipe("training={epochs: 6, precision: mixed}")))
    assert end.history[-1].validation_auroc > 0.95
