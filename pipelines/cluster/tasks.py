"""Handing work on many small items to Ray tasks, in batches, and raising the tasks' errors."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import ray

from eeg.errors import IctalError
from pipelines.common.threads import map_in_threads

T = TypeVar("T")
R = TypeVar("R")

_MAX_WAIT_S = 1.0  # for a batch to fill


def remote_map(
    function: Callable[[T], R],
    items: Iterable[T],
    threads: int,
    helpers: int,
    size: int = 128,
    *,
    node_ids: Sequence[str] | None = None,
) -> Iterator[R]:
    """Work like `map_in_threads`, in up to `helpers` Ray tasks at once; with 0, in this process.

    A task gets `size` items, and reserves no core, since actors may hold them all. With
    `node_ids`, tasks run only on those nodes.
    """
    if not helpers:
        yield from map_in_threads(function, items, threads)
        return
    selector = {"ray.io/node-id": f"in({','.join(node_ids)})"} if node_ids else None
    task: Any = ray.remote(_map_batch).options(
        num_cpus=0, scheduling_strategy="SPREAD", label_selector=selector
    )
    shared_function = ray.put(function)
    pending: deque[Any] = deque()
    for batch in _batches(items, size):
        pending.append(task.remote(shared_function, batch, threads))
        while pending and (len(pending) > helpers or _is_ready(pending[0])):
            yield from _get_results(pending.popleft())
    for reference in pending:
        yield from _get_results(reference)


@contextmanager
def unwrapped_errors() -> Iterator[None]:
    """Raise a worker's IctalError as itself, without the traceback and the notes that Ray adds."""
    try:
        yield
    except ray.exceptions.RayTaskError as error:
        if not isinstance(error.cause, IctalError):
            raise
        error.cause.__notes__ = []
        raise error.cause from None


def _map_batch(function: Callable[[T], R], batch: list[T], threads: int) -> list[R]:
    return list(map_in_threads(function, batch, threads))


def _is_ready(reference: Any) -> bool:
    ready, _ = ray.wait([reference], timeout=0)
    return bool(ready)


def _get_results(reference: Any) -> list[Any]:
    with unwrapped_errors():
        results: list[Any] = ray.get(reference)
    return results


def _batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    batch: list[T] = []
    sent_at = time.monotonic()
    for item in items:
        batch.append(item)
        if len(batch) == size or time.monotonic() - sent_at > _MAX_WAIT_S:
            yield batch
            batch = []
            sent_at = time.monotonic()
    if batch:
        yield batch
