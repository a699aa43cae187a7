"""Waiting for the nodes of an autoscaling cluster."""

import logging
import os
import time

import ray
from ray.util import placement_group, remove_placement_group

from eeg.errors import IctalError

log = logging.getLogger(__name__)

_SIZE_VARIABLES = {"CPU": "ICTAL_CLUSTER_CPUS", "GPU": "ICTAL_CLUSTER_GPUS"}
_WAIT_VARIABLE = "ICTAL_CLUSTER_WAIT_S"
_DEFAULT_WAIT_S = 900  # a GPU node may take ten minutes to start and pull its image
_POLL_INTERVAL_S = 0.5


def wanted_size() -> dict[str, int]:
    """Read from the environment how many of each resource the cluster should have."""
    sizes = {resource: _read_number(name, 0) for resource, name in _SIZE_VARIABLES.items()}
    return {resource: size for resource, size in sizes.items() if size}


def wait_for_a_core() -> None:
    """Return once the cluster has a core, and raise if none joins."""
    grow_to({})


def grow_to(wanted: dict[str, int]) -> None:
    """Ask the autoscaler for `wanted`, and for one core at least, and wait for that.

    Spot nodes may never come, so when the time is up, work starts with those that did.
    """
    wanted = {"CPU": 1} | wanted
    shortfall = _describe_shortfall(wanted)
    if not shortfall:
        return
    timeout_s = _read_number(_WAIT_VARIABLE, _DEFAULT_WAIT_S)
    log.info("Waiting up to %d s for nodes with %s to join the cluster.", timeout_s, shortfall)
    # A placement group for each unit, since an autoscaler ignores one that it cannot meet whole.
    groups = []
    for resource, count in wanted.items():
        groups += [placement_group([{resource: 1}]) for _ in range(count)]
    deadline = time.monotonic() + timeout_s
    try:
        while _describe_shortfall(wanted) and time.monotonic() < deadline:
            time.sleep(_POLL_INTERVAL_S)
    finally:
        for group in groups:
            remove_placement_group(group)
    if not ray.cluster_resources().get("CPU"):
        raise IctalError(
            f"no node with a core joined the cluster within {timeout_s} s; "
            f"see `ray status` on its head for why, or raise {_WAIT_VARIABLE}"
        )
    shortfall = _describe_shortfall(wanted)
    if shortfall:
        log.warning("the cluster still lacks %s; starting with what it has", shortfall)


def _read_number(variable: str, default: int) -> int:
    text = os.environ.get(variable, "").strip()
    if not text:
        return default
    if not text.isdecimal():
        raise IctalError(f"{variable} must be a whole number, got {text!r}")
    return int(text)


def _describe_shortfall(wanted: dict[str, int]) -> str:
    """Return text such as "3 CPU and 1 GPU", which is empty if the cluster is large enough."""
    present = ray.cluster_resources()
    missing = {resource: count - present.get(resource, 0) for resource, count in wanted.items()}
    parts = [f"{count:g} {resource}" for resource, count in missing.items() if count > 0]
    return " and ".join(parts)
