"""A second node for the shared cluster, which a test can lose or give other files."""

import os
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import psutil
import ray
from ray.util import placement_group, remove_placement_group

from tests.servers import wait_until, worker_node


@dataclass(frozen=True)
class SecondNode:
    id: str
    process: psutil.Process

    def lose(self):
        """End it as a spot instance ends, so that Ray knows without waiting for a health check."""
        if self.id not in _live_node_ids():
            return
        children = self.process.children(recursive=True)
        (raylet,) = [child for child in self.process.children() if child.name() == "raylet"]
        raylet.terminate()
        wait_until(lambda: self.id not in _live_node_ids(), "the node to go")
        for child in children:
            with suppress(psutil.NoSuchProcess):
                child.kill()


@contextmanager
def second_node(cluster, folder):
    """Start a node that works in `folder`. Its workers come from the head's fork server."""
    head = psutil.Process(cluster.pid).environ()
    environment = os.environ | {name: head[name] for name in ("PYTHONPATH", "TESTS_FORK_SERVER")}
    before = _live_node_ids()
    log = folder / "node.log"
    with worker_node(cluster.address, log, cpus=2, cwd=folder, env=environment) as process:
        wait_until(lambda: _live_node_ids() - before, "the node to join")
        (node_id,) = _live_node_ids() - before
        node = SecondNode(node_id, psutil.Process(process.pid))
        try:
            yield node
        finally:
            node.lose()


@contextmanager
def full_head():
    """Hold the head's cores and memory, so that work goes elsewhere. Yield what frees them."""
    total = ray.cluster_resources()
    group = placement_group([{"CPU": total["CPU"], "memory": total["memory"]}])
    ray.get(group.ready())
    try:
        yield lambda: remove_placement_group(group)
    finally:
        remove_placement_group(group)


def _live_node_ids():
    return {node["NodeID"] for node in ray.nodes() if node["Alive"]}
