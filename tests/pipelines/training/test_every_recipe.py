"""Each recipe through the steps that actors and workers run, here, to save their start."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from models.folder import Manifest, Model
from models.recipe_files import load_recipe, shipped_recipes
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
from tests.loaders import store_here

pytestmark = pytest.mark.slow

# The others differ from these in their sizes alone, and would take minutes.
RECIPES = [name for name in shipped_recipes() if f"{name}-small" not in shipped_recipes()]
RECIPES.remove("ictal-1")  # a part of `ictal`
BRIEF = ["training.epochs=2", "sampling={max_windows: 48, max_validation_windows: 16}"]


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        *((name, ["augmentation=[splice, subset]"] * (name == "ictal-large")) for name in RECIPES),
        ("cnn-frtam-small", ["classes=3"]),
        ("eegnet-se-small", ["features.transform.name=stft", "sampling.smote_ratio=0.5"]),
        ("gat-transformer-small", ["features.montage=tcp-20", "training.precision=mixed"]),
    ],
)
def test_it_trains_saves_loads_and_scores(name, changes, simulated, tmp_path, monkeypatch):
    monkeypatch.setattr("pipelines.datasets.builder.build_store", store_here)
    recipe = load_recipe(name, [*BRIEF, *changes])
    corpus = read_corpus(list_archive(Location.parse(str(simulated))), recipe.features, Labelling())
    items = [replace(item, epilepsy=at % 2 == 0) for at, item in enumerate(corpus.recordings)]
    split, builder = split_people(items, recipe.training, People()), DatasetBuilder(corpus.archive)
    (training_data,) = builder.prepare([builder.plan(recipe, split)], "none", None, None)
    trainer = Trainer(recipe, training_data.training, training_data.validation, torch.device("cpu"))
    untrained = Model(recipe, encode_tensors(trainer.checkpoint().latest), Manifest(), card="")
    while not trainer.finished:
        trainer.run_epoch()
    model = replace(untrained, weights=encode_tensors(trainer.checkpoint().kept))
    save_model(model, Location.parse(str(tmp_path)))

    before, trained, loaded = (
        next(
            predict_recordings(corpus.archive, [split.validation[0].recording], each, on_ray=False)
        ).probabilities[0]
        for each in (untrained, model, load_model(str(tmp_path)))
    )
    assert loaded.probability.shape == (130,)
    assert ((loaded.probability >= 0) & (loaded.probability <= 1)).all()
    assert (loaded.interictal is not None) == (recipe.classes == 3)
    np.testing.assert_array_equal(loaded.probability, trained.probability)
    assert np.abs(loaded.probability - before.probability).max() > 1e-4
