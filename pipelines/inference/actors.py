"""The actors of scoring. Their names are those of the stages in Ray's dashboard."""

from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from eeg.features.settings import FeatureSettings
from models.folder import Model
from pipelines.archive.listing import Archive
from pipelines.cluster.resources import own_device
from pipelines.inference.chunks import Chunk
from pipelines.inference.crashes import CrashIsolator
from pipelines.inference.feature_step import FeatureStep
from pipelines.inference.network_step import NetworkStep
from pipelines.inference.rows import (
    chunks_from_table,
    features_from_table,
    features_to_table,
    scores_to_table,
)
from pipelines.inference.tiles import TileError, TileScores


class ReadAndComputeFeatures:
    """The first half of the placement `split`: from tasks to the features of their tiles."""

    def __init__(
        self, archive: Archive, settings: FeatureSettings, transform: bool, crash_tracker: Any
    ) -> None:
        self._feature_step = FeatureStep(archive, settings, transform)
        self._isolator = CrashIsolator(crash_tracker, "features", settings)
        self._transform = transform
        self._dense = settings.dense

    def __call__(self, tasks: pa.Table) -> Iterator[pa.Table]:
        for features in self._isolator.run(self._feature_step, chunks_from_table(tasks)):
            yield features_to_table([features], transformed=self._transform, dense=self._dense)


class RunNetwork:
    """The second half of the placement `split`: from the features of tiles to their scores."""

    def __init__(self, model: Model, crash_tracker: Any) -> None:
        self._network_step = NetworkStep(model, own_device())
        self._isolator = CrashIsolator(crash_tracker, "network", model.recipe.features)

    def __call__(self, features: pa.Table) -> pa.Table:
        inputs = list(features_from_table(features))
        scores = self._isolator.run(self._network_step, inputs)
        return scores_to_table(list(scores))


class ReadAndScore:
    """The placement `fused`: from tasks to the scores of their tiles, in one actor."""

    def __init__(self, archive: Archive, model: Model, transform: bool, crash_tracker: Any) -> None:
        self._feature_step = FeatureStep(archive, model.recipe.features, transform)
        self._network_step = NetworkStep(model, own_device())
        self._isolator = CrashIsolator(crash_tracker, "both", model.recipe.features)

    def __call__(self, tasks: pa.Table) -> pa.Table:
        scores = self._isolator.run(self._both_steps, chunks_from_table(tasks))
        return scores_to_table(list(scores))

    def _both_steps(self, chunks: Sequence[Chunk]) -> Iterator[TileScores | TileError]:
        return self._network_step(self._feature_step(chunks))
