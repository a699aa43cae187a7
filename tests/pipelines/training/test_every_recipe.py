"""Each recipe through the steps of actors and workers, in this process to save their start."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from models.folder import Manifest, Model
from models.recipe_files import load_recipe
from models.recipe_names import shipped_recipes
from models.training.checkpoint import encode_tensors
from models.training.trainer import Trainer
from pipelines.archive.corpus import read_corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.datasets.builder import DatasetBuilder
from pipelines.datasets.splits import People, split_people
from pipelines.inference.predict import predict_recordings
from pipelines.registry.model_store import load_model, save_model
from pipelines.storage.location import Location

pytestmark = pytest.mark.slow

# The others differ from these in their sizes alone, and would take minutes.
RECIPES = [name for name in shipped_recipes() if f"{name}-small" not in shipped_recipes()]
RECIPES.remove("ictal-1")  # a part of `ictal`
RECIPES.remove("ictal-2")  # `ictal-large` extends it
BRIEF = [
    "training.epochs=2",
    "sampling={min_windows: 1, max_windows: 48, max_validation_windows: 16}",
]
CASES = [
    (name, ["augmentation=[splice, subset]"] if name == "ictal-large" else []) for name in RECIPES
]
CASES += [
    ("cnn-frtam-small", ["classes=3"]),
    ("eegnet-se-small", ["features.transform.name=stft", "sampling.smote_ratio=0.5"]),
    ("gat-transformer-small", ["features.montage=tcp-20", "training.precision=mixed"]),
]


def with_few_bouts(recipe):
    """Simulating the hundreds of bouts of the shipped augmentations would take most of the time."""
    augmentation = tuple(
        step.model_copy(update={"bouts": 20}) if hasattr(step, "bouts") else step
        for step in recipe.augmentation
    )
    return recipe.model_copy(update={"augmentation": augmentation})


@pytest.mark.parametrize(("name", "changes"), CASES)
def test_it_trains_saves_loads_and_scores(name, changes, simulated, tmp_path, local_features):
    recipe = with_few_bouts(load_recipe(name, [*BRIEF, *changes]))
    corpus = read_corpus(list_archive(Location.parse(str(simulated))), recipe.features, Labelling())
    items = [replace(item, epilepsy=index % 2 == 0) for index, item in enumerate(corpus.recordings)]
    split = split_people(items, recipe.training, People())
    builder = DatasetBuilder(corpus.archive)
    plan = builder.plan(recipe, split)
    (data,) = builder.prepare([plan], cache="none", scratch=None, progress=None)
    trainer = Trainer(recipe, data.training, data.validation, torch.device("cpu"))
    untrained = Model(recipe, encode_tensors(trainer.checkpoint().latest), Manifest(), card="")
    while not trainer.finished:
        trainer.run_epoch()
    trained = replace(untrained, weights=encode_tensors(trainer.checkpoint().kept))
    save_model(trained, Location.parse(str(tmp_path)))

    def predict(model):
        recording = split.validation[0].recording
        (result,) = predict_recordings(corpus.archive, [recording], model, on_ray=False)
        return result.probabilities[0]

    loaded = predict(load_model(str(tmp_path)))
    assert loaded.probability.shape == (130,)
    assert loaded.probability.min() >= 0
    assert loaded.probability.max() <= 1
    assert (loaded.interictal is not None) == (recipe.classes == 3)
    np.testing.assert_array_equal(loaded.probability, predict(trained).probability)
    assert np.abs(loaded.probability - predict(untrained).probability).max() > 1e-4
