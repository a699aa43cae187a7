"""Counting the GPUs that torch can use, which may be fewer than Ray counts."""

import logging
import os
from typing import Any

import ray
import torch
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

log = logging.getLogger(__name__)

_PROBE_TIMEOUT_S = 120

_problems: dict[str, str] = {}  # by node id, for each node that has answered; empty if it has none


def count_usable_gpus() -> int:
    """Count the GPUs of the nodes that are alive and whose torch can use them."""
    gpus_by_node = {
        node["NodeID"]: int(node["Resources"]["GPU"])
        for node in ray.nodes()
        if node["Alive"] and node["Resources"].get("GPU")
    }
    _probe_nodes([node_id for node_id in gpus_by_node if node_id not in _problems])
    return sum(gpus for node_id, gpus in gpus_by_node.items() if _problems.get(node_id) == "")


def _probe_nodes(node_ids: list[str]) -> None:
    """Ask each node about its GPUs, and say once for each reason that some cannot be used."""
    # The worker ends after one call, so that no other task inherits its CUDA state.
    probe: Any = ray.remote(num_cpus=0, max_calls=1)(_find_gpu_problem)
    answers = {}
    for node_id in node_ids:
        on_node = NodeAffinitySchedulingStrategy(node_id, soft=False)
        answers[node_id] = probe.options(scheduling_strategy=on_node).remote()
    for node_id, answer in answers.items():
        try:
            problem = ray.get(answer, timeout=_PROBE_TIMEOUT_S)
        except ray.exceptions.RayError:
            continue  # the node has left, or is asked again next time
        if problem and problem not in _problems.values():
            log.info("Ray counts a GPU, but %s, so CPUs are used instead.", problem)
        _problems[node_id] = problem


def _find_gpu_problem() -> str:
    """Return why torch cannot use this node's GPUs, or nothing if it can."""
    if os.environ.get("ICTAL_LOGICAL_GPUS") == "1" or torch.cuda.is_available():
        return ""
    if torch.backends.cuda.is_built():
        return "torch finds no CUDA device or driver"
    return f"torch {torch.__version__} is built without CUDA"
