"""Making an autoscaling cluster grow first, since work is laid out by the size that it has."""

import logging
import os
import time

import ray
from ray.util import placement_group, remove_placement_group

from eeg.errors import IctalError

log = logging.getLogger(__name__)

_SIZE_VARIABLES = {"CPU": "ICTAL_CLUSTER_CPUS", "GPU": "ICTAL_CLUSTER_GPUS"}
_TIMEOUT_S = 900.0  # a GPU node may take ten minutes to start and pull its image
_POLL_INTERVAL_S = 0.5


def wanted_size() -> dict[str, int]:
    """Read from the environment how many of each resource the cluster should have."""
    wanted = {}
    for resource, variable in _SIZE_VARIABLES.items():
        text = os.environ.get(variable, "").strip() or "0"
        if not text.isdecimal():
            raise IctalError(f"{variable} must be a whole number, got {text!r}")
        if int(text) > 0:
            wanted[resource] = int(text)
    return wanted


def grow_to(wanted: dict[str, int], timeout_s: float = _TIMEOUT_S) -> None:
    """Ask the autoscaler for `wanted`, and wait for it.

    Spot nodes may never come, so after `timeout_s` work starts with those that did.
    """
    shortfall = _describe_shortfall(wanted)
    if not shortfall:
        return
    log.info("Waiting for the cluster to grow by %s.", shortfall)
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
        raise IctalError("no worker joined the cluster; see `ray status` on its head for why")
    shortfall = _describe_shortfall(wanted)
    if shortfall:
        log.warning("the cluster still lacks %s; starting with what it has", shortfall)


def _describe_shortfall(wanted: dict[str, int]) -> str:
    """Return text such as "3 CPU and 1 GPU", which is empty if the cluster is large enough."""
    present = ray.cluster_resources()
    missing = {resource: count - present.get(resource, 0) for resource, count in wanted.items()}
    parts = [f"{count:g} {resource}" for resource, count in missing.items() if count > 0]
    return " and ".join(parts)
