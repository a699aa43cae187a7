"""What it costs to feed training from each cache, or from none.

    python -m benchmarks.training caches [CLIPS]    on Ray Train: each cache against streaming
    python -m benchmarks.training loader [CLIPS]    each cache against tensors in memory

Without CLIPS, the EEG is simulated.
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray

from models.batch import Batch, WindowSource
from models.recipe import Recipe
from models.recipe_files import load_recipe
from models.training.checkpoint import encode_tensors
from models.training.trainer import Trainer
from pipelines.archive.corpus import Corpus, read_corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.archive.simulate import Simulation, simulate_archive
from pipelines.cluster.connect import ray_cluster
from pipelines.common.progress import no_progress
from pipelines.datasets.builder import DatasetBuilder, TrainingData
from pipelines.datasets.cache import Cache
from pipelines.datasets.splits import People, split_people
from pipelines.storage.location import Location
from pipelines.training.ray_train import train_on_ray

_OVERRIDES = [
    "sampling={max_windows: 1500, max_validation_windows: 64}",
    "training.validation_share=0.1",
]
_SHORT_RUN = ["sampling.max_windows=300", "training.epochs=2"]
_SIMULATION = Simulation(people=4, recordings=1, duration_s=600, seizures=2, seed=0)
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


def compare_caches(archive: Location, scratch: Location) -> None:
    """Train on Ray Train from each cache, and from the stream."""
    recipe = load_recipe("cnn-vit-small", [*_OVERRIDES, *_SHORT_RUN])
    corpus = _read_corpus(archive, recipe)
    weights = set()
    caches: list[Cache] = [*_CACHES, "none"]
    for cache in caches:
        started = time.perf_counter()
        data = _prepare(corpus, recipe, cache, scratch)
        fill_s = time.perf_counter() - started
        end = train_on_ray(data, scratch / cache, workers=1, on_epoch=lambda epoch: None)
        epoch_s = min(epoch.seconds for epoch in end.history)
        weights.add(encode_tensors(end.latest))
        windows = len(data.training.labels)
        print(f"--cache {cache}: {fill_s:.1f} s to fill, {epoch_s:.1f} s for {windows} windows")
    print("The weights are the same." if len(weights) == 1 else "The weights differ.")


def compare_with_preloaded(archive: Location, scratch: Location) -> None:
    """Time an epoch from each cache in this process, and the same steps on tensors in memory."""
    torch.set_num_threads(1)
    recipe = load_recipe("cnn-vit-small", _OVERRIDES)
    corpus = _read_corpus(archive, recipe)

    def time_epoch(training: WindowSource, validation: WindowSource) -> float:
        trainer = Trainer(recipe, training, validation, torch.device("cpu"))
        return min(trainer.run_epoch().seconds for _ in range(3))

    def preload(source: WindowSource) -> PreloadedBatches:
        batches = source.batches(recipe.training.batch_size, seed=0)
        return PreloadedBatches(source.labels, list(batches))

    for cache in _CACHES:
        data = _prepare(corpus, recipe, cache, scratch)
        loader_s = time_epoch(data.training, data.validation)
        preloaded_s = time_epoch(preload(data.training), preload(data.validation))
        overhead = loader_s / preloaded_s - 1
        print(f"--cache {cache}: {loader_s:.2f} s, in memory {preloaded_s:.2f} s: {overhead:+.0%}")


def _read_corpus(archive: Location, recipe: Recipe) -> Corpus:
    return read_corpus(list_archive(archive), recipe.features, Labelling())


def _prepare(corpus: Corpus, recipe: Recipe, cache: Cache, scratch: Location) -> TrainingData:
    split = split_people(corpus.recordings, recipe.training, People())
    builder = DatasetBuilder(corpus.archive)
    plan = builder.plan(recipe, split)
    (data,) = builder.prepare([plan], cache, scratch / "features", no_progress)
    return data


def main(comparison: str = "caches", clips: str | None = None) -> None:
    compare = {"caches": compare_caches, "loader": compare_with_preloaded}[comparison]
    with tempfile.TemporaryDirectory() as folder, ray_cluster():
        scratch = Location.parse(folder)
        archive = Location.parse(clips) if clips else scratch / "simulated"
        if not clips:
            simulate_archive(archive, _SIMULATION)
        compare(archive, scratch)


if __name__ == "__main__":
    main(*sys.argv[1:])
