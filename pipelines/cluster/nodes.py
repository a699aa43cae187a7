"""The nodes of the cluster, and running a task or an actor on a chosen one."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

R = TypeVar("R")


def live_nodes() -> dict[str, dict[str, float]]:
    """Return the resources of each node that is alive, by its id."""
    return {node["NodeID"]: node["Resources"] for node in ray.nodes() if node["Alive"]}


def on_driver_node() -> NodeAffinitySchedulingStrategy:
    """Return the `scheduling_strategy` for an actor that must outlive every other node.

    Call it in the driver.
    """
    node_id = ray.get_runtime_context().get_node_id()
    return NodeAffinitySchedulingStrategy(node_id, soft=False)


def run_on_node(
    node_id: str, function: Callable[..., Any], *arguments: Any, end_worker: bool = False
) -> Any:
    """Start a task that reserves no core on one node, and return the reference to its result.

    With `end_worker`, no other task runs in its process afterwards.
    """
    strategy = NodeAffinitySchedulingStrategy(node_id, soft=False)
    max_calls = 1 if end_worker else 0  # to Ray, 0 is no limit
    task: Any = ray.remote(max_calls=max_calls)(function)
    return task.options(num_cpus=0, scheduling_strategy=strategy).remote(*arguments)


def ask_nodes(
    node_ids: Iterable[str],
    function: Callable[..., R],
    *arguments: Any,
    timeout_s: float,
    end_worker: bool = False,
) -> dict[str, R]:
    """Return the result of `function` on each node. One that leaves or stays silent has none."""
    tasks = {
        node_id: run_on_node(node_id, function, *arguments, end_worker=end_worker)
        for node_id in node_ids
    }
    if tasks:
        ray.wait(list(tasks.values()), num_returns=len(tasks), timeout=timeout_s)
    answers = {}
    for node_id, reference in tasks.items():
        try:
            answers[node_id] = ray.get(reference, timeout=0)
        except ray.exceptions.RayError:
            ray.cancel(reference, force=True)
    return answers
