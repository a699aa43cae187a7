"""Two workers on Ray Train, which hold both cores of the cluster."""

import logging
from dataclasses import replace

import pytest
import torch

from eeg.errors import IctalError
from models.training.trainer import Trainer
from pipelines.archive.corpus import read_corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.common.progress import no_progress
from pipelines.datasets.builder import DatasetBuilder
from pipelines.datasets.splits import Split
from pipelines.storage.location import Location
from pipelines.training.mailbox import EpochProgress, open_mailbox
from pipelines.training.ray_train import train_on_ray
from tests.loaders import random_loader
from tests.tiny import tiny_recipe

pytestmark = pytest.mark.usefixtures("cluster")


@pytest.fixture
def prepare(simulated, tmp_path, monkeypatch):
    """Prepares one epoch in several small blocks."""
    monkeypatch.setattr("pipelines.datasets.block_plan._MAX_BLOCK_WINDOWS", 8)
    recipe = tiny_recipe("training.epochs=1")
    listing = list_archive(Location.parse(str(simulated)))
    corpus = read_corpus(listing, recipe.features, Labelling())
    split = Split(corpus.recordings[:2], corpus.recordings[2:3])
    scratch = Location.parse(str(tmp_path / "features"))

    def prepare(cache):
        builder = DatasetBuilder(corpus.archive)
        (data,) = builder.prepare([builder.plan(recipe, split)], cache, scratch, no_progress)
        return data

    return prepare


def train(data, folder):
    return train_on_ray(data, Location.parse(str(folder)), workers=2, on_epoch=lambda epoch: None)


def test_streamed_features_give_the_weights_of_cached_ones(prepare, tmp_path):
    streamed = train(prepare("none"), tmp_path / "streamed")
    cached = train(prepare("auto"), tmp_path / "cached")
    torch.testing.assert_close(streamed.latest, cached.latest, rtol=0, atol=0)


def test_the_error_of_one_worker_ends_the_run_with_its_message(prepare, tmp_path):
    data = prepare("auto")
    (cache,) = data.training.store.stores

    class LostOnOneNode:
        def blocks(self, numbers):
            if torch.distributed.get_rank() == 1:
                raise IctalError("a block is missing")
            return cache.blocks(numbers)

    store = replace(data.training.store, stores=(LostOnOneNode(),))
    with pytest.raises(IctalError, match=r"^a block is missing$"):
        train(replace(data, training=replace(data.training, store=store)), tmp_path / "run")


def test_a_recording_that_is_gone_is_named_without_a_traceback(prepare, tmp_path):
    (source,) = prepare("none").training.store.stores
    empty = replace(source.archive, root=Location.parse(str(tmp_path)))
    with pytest.raises(IctalError, match=r"^cannot train on sub-sim0[^\n]*$"):
        next(replace(source, archive=empty).blocks([0]))


def test_only_a_long_epoch_shows_its_progress(caplog):
    recipe = tiny_recipe()
    windows = random_loader(recipe.features.shape, seed=0)
    with caplog.at_level(logging.INFO, "pipelines.training.mailbox"), open_mailbox() as mailbox:
        for interval_s in (0, 3600):
            progress = EpochProgress(mailbox, interval_s=interval_s)
            Trainer(recipe, windows, windows, torch.device("cpu"), on_step=progress).run_epoch()
    assert caplog.messages == ["Epoch 1 is 67% done.", "Epoch 1 is 100% done."]
