import threading

import pytest

from pipelines.common.threads import prefetch


def test_prefetch_starts_at_once_and_keeps_the_order_and_the_error():
    started = threading.Event()

    def numbers():
        started.set()
        yield from (0, 1)
        raise ValueError("no more")

    items = prefetch(numbers())
    assert started.wait(60)
    assert [next(items), next(items)] == [0, 1]
    with pytest.raises(ValueError, match="no more"):
        next(items)


def test_prefetch_stays_one_item_ahead():
    numbers = iter(range(10))
    items = prefetch(numbers)
    assert next(items) == 0
    items.close()
    assert next(numbers) == 2
