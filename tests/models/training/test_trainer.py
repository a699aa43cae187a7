from dataclasses import replace

import numpy as np
import pytest
import torch

from eeg.errors import IctalError
from models.training.checkpoint import Checkpoint
from models.training.trainer import Trainer
from tests.loaders import random_loader
from tests.tiny import tiny_recipe

CPU = torch.device("cpu")


def trainer_for(recipe, **options):
    training = random_loader(recipe.features.shape, seed=0)
    validation = random_loader(recipe.features.shape, seed=1)
    return Trainer(recipe, training, validation, CPU, **options)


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
    resumed = finish(trainer_for(recipe, checkpoint=saved))
    whole = finish(trainer_for(recipe))
    torch.testing.assert_close(resumed.latest, whole.latest, rtol=0, atol=0)
    torch.testing.assert_close(resumed.kept, whole.kept, rtol=0, atol=0)


def test_standardisation_comes_from_training_windows_alone():
    recipe = tiny_recipe()
    training = random_loader(recipe.features.shape, seed=0, offset=5)
    far = random_loader(recipe.features.shape, seed=0, offset=500)
    state = Trainer(recipe, training, far, CPU).checkpoint().latest
    values = np.concatenate([batch.features for batch in training.batches(64)]).astype(float)
    np.testing.assert_allclose(state["mean"].squeeze(), values.mean(axis=(0, 2, 4)), rtol=1e-4)
    np.testing.assert_allclose(state["spread"].squeeze(), values.std(axis=(0, 2, 4)), rtol=1e-3)


def test_a_loss_that_blows_up_is_an_error_with_a_remedy():
    with pytest.raises(IctalError, match=r"lower optimiser\.learning_rate"):
        finish(trainer_for(tiny_recipe("optimiser.learning_rate=1e30")))


def test_it_stops_early_and_keeps_the_best_epoch():
    recipe = tiny_recipe("training={epochs: 50, patience: 2, monitor: loss}")
    training = random_loader(recipe.features.shape, seed=0)
    validation = random_loader(recipe.features.shape, seed=1)
    mislabelled = replace(validation, labels=1 - validation.labels)
    trainer = Trainer(recipe, training, mislabelled, CPU)
    states = []
    while not trainer.finished:
        trainer.run_epoch()
        states.append(trainer.checkpoint().latest)
    assert np.argmin([epoch.validation_loss for epoch in trainer.history]) == len(states) - 3
    torch.testing.assert_close(trainer.checkpoint().kept, states[-3], rtol=0, atol=0)


def test_mixed_precision_learns_too():
    end = finish(trainer_for(tiny_recipe("training={epochs: 6, precision: mixed}")))
    assert end.history[-1].validation_auroc > 0.95
