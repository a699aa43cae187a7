"""The actor that remembers crashes. It has a module of its own, so that it starts quickly."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import ray

from pipelines.cluster.nodes import live_nodes, on_driver_node

# A node that leaves is rarely the fault of the work on it, but work may exhaust a node's memory.
_LOST_NODES_PER_CRASH = 4


class CrashTracker:
    """An actor that counts work that was begun and never ended, and so killed its worker."""

    def __init__(self) -> None:
        self._begun_on: dict[str, list[str]] = defaultdict(list)  # the node of each try
        self._quarantined: set[str] = set()

    def begin(self, key: str, node_id: str) -> tuple[int, set[str]]:
        """Return how often this work has crashed so far, and the paths of quarantined files."""
        crashes = _count_crashes(self._begun_on[key])
        self._begun_on[key].append(node_id)
        return crashes, self._quarantined

    def end(self, key: str) -> None:
        """Note that this work finished."""
        self._begun_on.pop(key, None)

    def quarantine(self, path: str) -> None:
        """Note that no more of this file is to be worked on."""
        self._quarantined.add(path)


def _count_crashes(node_ids: list[str]) -> int:
    """Count the crashes among tries on these nodes, none of which ended."""
    if not node_ids:
        return 0
    alive = live_nodes()
    on_living_nodes = sum(node_id in alive for node_id in node_ids)
    on_lost_nodes = len(node_ids) - on_living_nodes
    return on_living_nodes + on_lost_nodes // _LOST_NODES_PER_CRASH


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
