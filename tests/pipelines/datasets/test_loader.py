from itertools import chain

import numpy as np

from tests.loaders import loader_of

COUNT = 1001
# The one value of each window is its number.
LOADER = loader_of(np.arange(COUNT, dtype=np.float16).reshape(-1, 1, 1, 1, 1), np.arange(COUNT) % 2)


def window_numbers(seed, rank=0, workers=1):
    batches = LOADER.batches(32, seed=seed, rank=rank, workers=workers)
    return [batch.features.flatten().int().tolist() for batch in batches]


def test_workers_get_equal_and_separate_shares_of_a_shuffled_pass():
    shares = [window_numbers(seed=5, rank=rank, workers=3) for rank in range(3)]
    batch_sizes = {tuple(map(len, share)) for share in shares}
    assert len(batch_sizes) == 1
    batches = chain.from_iterable(shares)
    assert len(set(chain.from_iterable(batches))) == 999


def test_a_pass_in_order_loses_no_window():
    shares = [window_numbers(seed=None, rank=rank, workers=3) for rank in range(3)]
    batches = chain.from_iterable(shares)
    assert list(chain.from_iterable(batches)) == list(range(COUNT))


def test_a_batch_mixes_many_blocks_and_keeps_its_labels():
    for batch in LOADER.batches(32, seed=1):
        windows = batch.features.flatten().long()
        assert len(set((windows // 8).tolist())) >= 8
        assert batch.labels.tolist() == (windows % 2).tolist()


def test_the_seed_decides_the_order():
    assert window_numbers(seed=1) == window_numbers(seed=1)
    assert window_numbers(seed=1) != window_numbers(seed=2)
