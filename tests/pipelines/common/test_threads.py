import queue
import threading

import pytest

from pipelines.common.threads import map_in_threads, prefetch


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
    made = queue.Queue()
    items = prefetch(made.put(number) or number for number in range(10))
    assert next(items) == 0
    assert made.get(timeout=10) == 0
    assert made.get(timeout=10) == 1
    with pytest.raises(queue.Empty):
        made.get(timeout=0.05)


@pytest.mark.parametrize(
    "start",
    [lambda read: map_in_threads(read, range(3), 2), lambda read: prefetch(map(read, range(3)))],
)
def test_closing_abandoned_work_does_not_wait_for_a_call_that_waits_for_the_closer(start):
    begun = threading.Event()
    closed = threading.Event()
    timed_out = []

    def read(number):
        if number:
            begun.set()
            timed_out.append(not closed.wait(timeout=10))
        return number

    items = start(read)
    assert next(items) == 0
    begun.wait()
    items.close()
    closed.set()
    assert not any(timed_out)
