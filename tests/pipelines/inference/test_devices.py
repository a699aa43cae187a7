"""The GPU path, as far as it goes without one."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from pipelines.archive.headers import read_headers
from pipelines.archive.listing import list_archive
from pipelines.inference.chunks import plan_tasks
from pipelines.inference.feature_step import FeatureStep
from pipelines.inference.mirroring import padding_for
from pipelines.inference.network_step import NetworkStep
from pipelines.registry.model_store import load_model
from pipelines.storage.location import Location

MODELS = pytest.mark.parametrize("name", ["cnn-vit", "ictal"])
CPU = torch.device("cpu")


def first_tile(archive, model, transform=True):
    """Return the features of the first tile of the archive's last recording."""
    listing = list_archive(Location.parse(str(archive)))
    features = model.recipe.features
    recordings = list(read_headers(listing.archive, listing.recordings[-1:], features))
    (task,) = plan_tasks(recordings, features, 3600)
    return next(FeatureStep(listing.archive, features, transform)(task))


@MODELS
def test_the_transform_on_the_networks_device_gives_the_same_answer(name, simulated):
    model = load_model(name)
    step = NetworkStep(model, CPU)
    (usual,) = step([first_tile(simulated, model, transform=True)])
    (deferred,) = step([first_tile(simulated, model, transform=False)])
    np.testing.assert_allclose(deferred.probability, usual.probability, atol=2e-3)
    if model.recipe.features.dense:
        np.testing.assert_allclose(deferred.onset[:2], usual.onset[:2], atol=0.25)
        assert np.mean(deferred.onset.leading_pairs == usual.onset.leading_pairs) > 0.9


@MODELS
@pytest.mark.parametrize("transform", [True, False])
def test_no_tensor_is_left_on_the_cpu(name, transform, simulated):
    model = load_model(name)
    features = first_tile(simulated, model, transform)
    step = NetworkStep(model, torch.device("meta"))
    padding = padding_for(features.tile, model.recipe)
    values = torch.tensor(features.values)
    for output in step.forward(values, torch.tensor(features.channel_mask), padding):
        assert output.is_meta
        assert len(output) == len(values)


def test_a_batch_is_halved_until_it_fits(simulated):
    model = load_model("cnn-vit")
    features = first_tile(simulated, model)
    sizes = []

    def small_memory(module, arguments):
        if hasattr(module, "spread"):
            sizes.append(len(arguments[0]))
            if sizes[-1] > 4:
                raise torch.OutOfMemoryError

    (whole,) = NetworkStep(model, CPU)([features])
    with torch.nn.modules.module.register_module_forward_pre_hook(small_memory):
        first, _ = NetworkStep(model, CPU)([features, replace(features)])
    assert sizes == [15, 7] + [3] * 10
    np.testing.assert_allclose(first.probability, whole.probability, atol=1e-5)
