"""Counting the GPUs that torch can use, which may be fewer than Ray counts."""

import logging
import os

import torch

from pipelines.cluster.nodes import ask_nodes, live_nodes

log = logging.getLogger(__name__)

_PROBE_TIMEOUT_S = 120

_problems: dict[str, str] = {}  # by node id, for each node that has answered; empty if it has none


def count_usable_gpus() -> int:
    """Count the GPUs of the nodes that are alive and whose torch can use them."""
    gpus = {node_id: int(resources.get("GPU", 0)) for node_id, resources in live_nodes().items()}
    _probe_nodes([node_id for node_id in gpus if gpus[node_id] and node_id not in _problems])
    return sum(count for node_id, count in gpus.items() if _problems.get(node_id) == "")


def _probe_nodes(node_ids: list[str]) -> None:
    """Ask each node about its GPUs, and say once for each reason that some cannot be used."""
    # The worker is ended, so that no other task inherits its CUDA state.
    answers = ask_nodes(node_ids, _find_gpu_problem, timeout_s=_PROBE_TIMEOUT_S, end_worker=True)
    for node_id, problem in answers.items():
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
