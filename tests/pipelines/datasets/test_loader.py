import numpy as np

from tests.loaders import feed_of

COUNT = 1001
FEED = feed_of(np.arange(COUNT, dtype=np.float16).reshape(-1, 1, 1, 1, 1), np.arange(COUNT) % 2)


def numbers(*arguments):
    return [batch.features.flatten().int().tolist() for batch in FEED.batches(32, *arguments)]


def test_workers_get_equal_and_separate_shares_of_a_shuffled_pass():
    shares = [numbers(5, rank, 3) for rank in range(3)]
    assert len({tuple(map(len, share)) for share in shares}) == 1
    assert len({n for share in shares for batch in share for n in batch}) == 999


def test_a_pass_in_order_loses_no_window():
    assert [n for rank in range(3) for b in numbers(None, rank, 3) for n in b] == [*range(COUNT)]


def test_a_batch_mixes_many_blocks_and_keeps_its_labels():
    for batch in FEED.batches(32, seed=1):
        windows = batch.features.flatten().long()
        assert len(set((windows // 8).tolist())) >= 8
        assert batch.labels.tolist() == (windows % 2).tolist()


def test_the_seed_decides_the_order():
    assert numbers(1) == numbers(1) != numbers(2)
