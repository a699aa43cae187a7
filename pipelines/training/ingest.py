"""How Ray Train's workers get features that are not cached: from Ray Data, a shard each.

Ray's own split gives a block to whichever worker asks first, so a seed could not repeat a run.
Here no dataset is split. Each worker asks its shard for the blocks that it would read from a cache.
"""

from dataclasses import replace

import ray.data
import ray.train

from pipelines.datasets.builder import TrainingData
from pipelines.datasets.stores import ChainedStore
from pipelines.datasets.streaming import ShardStore, StreamingStore


def streamed_datasets(data: TrainingData, actors: int) -> dict[str, ray.data.Dataset]:
    """Return the `datasets` of a trainer. Each worker is fed by `actors` CPU actors."""
    return {
        _dataset_name(index): part.dataset(actors)
        for index, part in enumerate(_store_of(data).stores)
        if isinstance(part, StreamingStore)
    }


def data_config(datasets: dict[str, ray.data.Dataset]) -> ray.train.DataConfig:
    """Return the `dataset_config` that splits nothing and keeps each dataset's own options."""
    options = {name: dataset.context.execution_options for name, dataset in datasets.items()}
    return ray.train.DataConfig(datasets_to_split=[], execution_options=options)


def with_own_shards(data: TrainingData) -> TrainingData:
    """In a worker, return a copy of `data` that reads what is streamed from the worker's shards."""
    store = _store_of(data)
    parts = list(store.stores)
    for index, part in enumerate(parts):
        if isinstance(part, StreamingStore):
            parts[index] = ShardStore(ray.train.get_dataset_shard(_dataset_name(index)))
    store = replace(store, stores=tuple(parts))
    training = replace(data.training, store=store)
    validation = replace(data.validation, store=store)
    return replace(data, training=training, validation=validation)


def _store_of(data: TrainingData) -> ChainedStore:
    store = data.training.store
    assert isinstance(store, ChainedStore), "`DatasetBuilder.prepare` makes the data"
    return store


def _dataset_name(index: int) -> str:
    return f"features_{index}"
