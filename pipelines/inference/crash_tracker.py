"""The actor that remembers crashes. It has a module of its own, so that it starts quickly."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import ray

from pipelines.cluster.driver_node import on_driver_node


class CrashTracker:
    """An actor that counts work that was begun and never ended, and so killed its worker."""

    def __init__(self) -> None:
        self._begun: Counter[str] = Counter()
        self._quarantined: set[str] = set()

    def begin(self, key: str) -> tuple[int, set[str]]:
        """Return how often this work has crashed so far, and the paths of quarantined files."""
        crashes = self._begun[key]
        self._begun[key] += 1
        return crashes, self._quarantined

    def end(self, key: str) -> None:
        """Note that this work finished."""
        del self._begun[key]

    def quarantine(self, path: str) -> None:
        """Note that no more of this file is to be worked on."""
        self._quarantined.add(path)


@contextmanager
def start_crash_tracker() -> Iterator[Any]:
    """Run a `CrashTracker` on the driver's node, so that it outlives any other node."""
    actor_class = ray.remote(CrashTracker).options(num_cpus=0, scheduling_strategy=on_driver_node())
    crash_tracker: Any = actor_class.remote()
    try:
        yield crash_tracker
    finally:
        if ray.is_initialized():
            ray.kill(crash_tracker)
