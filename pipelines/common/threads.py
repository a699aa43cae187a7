"""Waiting on storage, and working ahead, in other threads."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def map_in_threads(function: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    """Like `map`, with up to `threads` calls under way. Memory does not grow with `items`."""
    if not threads:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[R]] = deque()
    with _shutting_down(pool):
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def prefetch(items: Iterator[T]) -> Iterator[T]:
    """Make `items` in another thread, one ahead of their use, from now on. None ends them."""
    pool = ThreadPoolExecutor(1)

    def take(upcoming: Future[T | None]) -> Iterator[T]:
        with _shutting_down(pool):
            while (item := upcoming.result()) is not None:
                upcoming = pool.submit(next, items, None)
                yield item

    return take(pool.submit(next, items, None))


@contextmanager
def _shutting_down(pool: ThreadPoolExecutor) -> Iterator[None]:
    """End a generator's pool after the block, and wait for its calls unless it was abandoned.

    The garbage collector closes an abandoned generator in whichever thread is running. That may be
    fsspec's own, which would then wait for calls that are waiting for it.
    """
    abandoned = False
    try:
        yield
    except GeneratorExit:
        abandoned = True
        raise
    finally:
        pool.shutdown(wait=not abandoned, cancel_futures=True)


class PeriodicThread:
    """Within its `with` block, calls `action` now and then. A failure is kept for `check`."""

    def __init__(self, action: Callable[[], None], interval_s: float) -> None:
        self._action = action
        self._interval_s = interval_s
        self._stop = threading.Event()
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._repeat, daemon=True)

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *details: object) -> None:
        self._stop.set()
        self._thread.join()

    def check(self) -> None:
        """Raise the error that ended the thread, if one did."""
        if self._error:
            raise self._error

    def _repeat(self) -> None:
        try:
            while not self._stop.wait(self._interval_s):
                self._action()
        except Exception as error:
            self._error = error
