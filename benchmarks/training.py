"""A training epoch fed from Ray Data's blocks, against the same steps on tensors in memory.

python -m benchmarks.training CLIPS
"""

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray

from models.batch import Batch, WindowSource
from models.recipe_files import load_recipe
from models.training.trainer import Trainer
from pipelines.archive.corpus import read_corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.cluster.connect import ray_cluster
from pipelines.common.progress import no_progress
from pipelines.datasets.builder import DatasetBuilder
from pipelines.datasets.cache import Cache
from pipelines.datasets.splits import People, split_people
from pipelines.storage.location import Location

_OVERRIDES = [
    "sampling={max_windows: 1500, max_validation_windows: 64}",
    "training.validation_share=0.1",
]
_CACHES: tuple[Cache, ...] = ("memory", "parquet")


@dataclass(frozen=True)
class PreloadedBatches:
    """A source of windows whose batches are already in memory."""

    labels: NDArray[np.int8]
    loaded: list[Batch]

    def batches(
        self, size: int, seed: int | None = None, rank: int = 0, workers: int = 1
    ) -> Iterator[Batch]:
        return iter(self.loaded)


def main(clips: str) -> None:
    torch.set_num_threads(1)
    recipe = load_recipe("cnn-vit-small", _OVERRIDES)
    corpus = read_corpus(list_archive(Location.parse(clips)), recipe.features, Labelling())
    split = split_people(corpus.recordings, recipe.training, People())

    def time_epoch(training: WindowSource, validation: WindowSource) -> float:
        trainer = Trainer(recipe, training, validation, torch.device("cpu"))
        return min(trainer.run_epoch().seconds for _ in range(3))

    def preload(source: WindowSource) -> PreloadedBatches:
        batches = source.batches(recipe.training.batch_size, seed=0)
        return PreloadedBatches(source.labels, list(batches))

    with tempfile.TemporaryDirectory() as scratch, ray_cluster():
        for cache in _CACHES:
            builder = DatasetBuilder(corpus.archive)
            plan = builder.plan(recipe, split)
            (training_data,) = builder.prepare([plan], cache, Location.parse(scratch), no_progress)
            training = training_data.training
            validation = training_data.validation
            loader_s = time_epoch(training, validation)
            preloaded_s = time_epoch(preload(training), preload(validation))
            overhead = loader_s / preloaded_s - 1
            print(
                f"--cache {cache}: {loader_s:.2f} s, in memory {preloaded_s:.2f} s: {overhead:+.0%}"
            )


if __name__ == "__main__":
    main(sys.argv[1])
