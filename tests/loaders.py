"""Window loaders whose features are held in this process."""

from dataclasses import dataclass

import numpy as np

from pipelines.datasets.blocks import Block, BlockMaker
from pipelines.datasets.loader import WindowLoader


@dataclass
class LocalStore:
    blocks_by_number: dict

    def blocks(self, numbers):
        return (self.blocks_by_number[number] for number in numbers)


def build_local_store(source, numbers, **options):
    """Make in this process the blocks that `build_store` has Ray's actors make."""
    make_block = BlockMaker(source.archive, source.features)
    return LocalStore({number: make_block(source.plan[number]) for number in numbers})


def loader_of(values, labels, block_size=8):
    """Return a loader of these features, which are of one person and have no masked channel."""
    channel_mask = np.ones((len(values), values.shape[2]), bool)
    blocks = {}
    for number, first in enumerate(range(0, len(values), block_size)):
        rows = slice(first, first + block_size)
        blocks[number] = Block(values[rows], channel_mask[rows])
    return WindowLoader(
        store=LocalStore(blocks),
        places=np.stack(np.divmod(np.arange(len(values)), block_size), axis=1),
        labels=np.asarray(labels, np.int8),
        people=np.zeros(len(labels), int),
    )


def random_loader(shape, seed, offset=0, count=48):
    """Return a loader of noise. Every other window is raised by one, and labelled a seizure."""
    labels = np.arange(count) % 2
    noise = np.random.default_rng(seed).normal(offset, 1, (count, *shape.dimensions))
    values = noise + labels.reshape(-1, 1, 1, 1, 1)
    return loader_of(values.astype(np.float16), labels)
