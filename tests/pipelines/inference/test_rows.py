"""What goes into the tables between the stages of scoring comes out the same."""

import os
from dataclasses import asdict, fields, replace

import numpy as np
import pyarrow as pa
import pytest
import torch
from ray.data.extensions import ArrowVariableShapedTensorType

from pipelines.archive.headers import FileError, read_headers
from pipelines.archive.listing import list_archive
from pipelines.inference import rows
from pipelines.inference.chunks import plan_tasks
from pipelines.inference.feature_step import FeatureStep
from pipelines.inference.network_step import NetworkStep
from pipelines.inference.tiles import TileError
from pipelines.registry.model_store import load_model
from pipelines.storage.location import Location

pytestmark = pytest.mark.slow


def assert_same(found, expected):
    assert [type(item) for item in found] == [type(item) for item in expected]
    np.testing.assert_equal(list(map(asdict, found)), list(map(asdict, expected)))


def failure(tile):
    file = replace(tile.file, path=os.fsdecode(b"caf\xe9.edf"))
    error = FileError(file, "failed", "no")
    flags = {field.name: True for field in fields(error) if field.type is bool}
    return TileError(replace(tile, file=file), replace(error, **flags))


@pytest.mark.parametrize("name", ["cnn-vit", "ictal"])
@pytest.mark.parametrize("transform", [True, False])
def test_tasks_features_scores_and_failures_keep_their_values(name, transform, simulated):
    model = load_model(name)
    settings = model.recipe.features
    listing = list_archive(Location.parse(str(simulated)))
    recordings = list(read_headers(listing.archive, listing.recordings[:2], settings))
    tasks = plan_tasks(recordings, settings, 60)
    chunks = rows.chunks_from_table(rows.tasks_to_table(tasks))
    assert_same(chunks, [chunk for task in tasks for chunk in task])

    first, last = FeatureStep(listing.archive, settings, transform)([chunks[0], chunks[-1]])
    features = [first, failure(first.tile), last]
    shapes = {"transformed": transform, "dense": settings.dense}
    # As Ray does, join blocks, of which one holds nothing but a failure, and then cut them.
    blocks = [rows.features_to_table([item], **shapes) for item in features]
    table = pa.concat_tables(blocks).combine_chunks()
    assert isinstance(table.schema.field("values").type, ArrowVariableShapedTensorType)
    assert table["error"].is_valid().to_pylist() == [False, True, False]
    assert_same(list(rows.features_from_table(table.slice(1))), features[1:])

    scores = list(NetworkStep(model, torch.device("cpu"))(features))
    assert_same(list(rows.scores_from_table(rows.scores_to_table(scores))), scores)
