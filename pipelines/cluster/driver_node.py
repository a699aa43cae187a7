"""Keeping an actor on the driver's node, so that it outlives any other node."""

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy


def on_driver_node() -> NodeAffinitySchedulingStrategy:
    """Return the `scheduling_strategy` for the node that this process runs on."""
    node_id = ray.get_runtime_context().get_node_id()
    return NodeAffinitySchedulingStrategy(node_id, soft=False)
