"""Feeds of made-up features, held in this process."""

from dataclasses import dataclass

import numpy as np

from pipelines.datasets.blocks import Block, BlockMaker
from pipelines.datasets.loader import WindowLoader


@dataclass
class ListStore:
    held: list

    def blocks(self, numbers):
        return (self.held[number] for number in numbers)


def store_here(source, *options):
    """The blocks that Ray's actors would make, made in this process."""
    return ListStore(list(map(BlockMaker(source.archive, source.features), source.plan)))


def feed_of(values, labels, block_size=8):
    channel_mask = np.ones((len(values), values.shape[2]), bool)
    cuts = range(0, len(values), block_size)
    blocks = [
        Block(values[at : at + block_size], channel_mask[at : at + block_size]) for at in cuts
    ]
    places = np.stack(np.divmod(np.arange(len(values)), block_size), axis=1)
    return WindowLoader(
        ListStore(blocks), places, np.asarray(labels, np.int8), np.zeros(len(labels), int)
    )


def random_feed(shape, seed, offset=0, count=48):
    """Noise, raised by one in every other window, which is labelled a seizure."""
    labels = np.arange(count) % 2
    values = np.random.default_rng(seed).normal(offset, 1, (count, *shape.dimensions))
    return feed_of((values + labels.reshape(-1, 1, 1, 1, 1)).astype(np.float16), labels)
