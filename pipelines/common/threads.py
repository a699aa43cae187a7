"""Waiting on storage from several threads."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def map_in_threads(function: Callable[[T], R], items: Iterable[T], ahead: int) -> Iterator[R]:
    """Like `map`, with up to `ahead` calls under way. Memory does not grow with `items`."""
    if not ahead:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(ahead)
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


class PeriodicThread:
    """Within its `with` block, calls `action` now and then. A failure is kept for `check`."""

    def __init__(self, action: Callable[[], None], interval_s: float) -> None:
        self._action, self._interval_s = action, interval_s
        self._stop, self._error = threading.Event(), list[Exception]()
        self._thread = threading.Thread(target=self._repeat, daemon=True)

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *details: object) -> None:
        self._stop.set()
        self._thread.join()

    def check(self) -> None:
        if self._error:
            raise self._error[0]

    def _repeat(self) -> None:
        try:
            while not self._stop.wait(self._interval_s):
                self._action()
        except Exception as error:
            self._error.append(error)
