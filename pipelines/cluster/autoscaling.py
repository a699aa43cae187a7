"""Making an autoscaling cluster grow before work is laid out, which goes by its size then."""

import logging
import os
import time

import ray
from ray.util import placement_group, remove_placement_group

from eeg.errors import IctalError

log = logging.getLogger(__name__)

_VARIABLES = {"CPU": "ICTAL_CLUSTER_CPUS", "GPU": "ICTAL_CLUSTER_GPUS"}
_PATIENCE_S = 900.0  # a GPU node may take ten minutes to start and pull its image


def wanted_size() -> dict[str, int]:
    texts = {kind: os.environ.get(name, "").strip() or "0" for kind, name in _VARIABLES.items()}
    for kind, text in texts.items():
        if not text.isdecimal():
            raise IctalError(f"{_VARIABLES[kind]} must be a whole number, got {text!r}")
    return {kind: int(text) for kind, text in texts.items() if int(text)}


def grow_to(wanted: dict[str, int], patience_s: float = _PATIENCE_S) -> None:
    """Spot nodes may never come, so in the end work starts with those that did."""
    if not _lacking(wanted):
        return
    log.info("Waiting for the cluster to grow by %s.", _lacking(wanted))
    # One claim for each, since an autoscaler ignores a claim that it cannot meet whole.
    claims = [placement_group([{kind: 1}]) for kind, n in wanted.items() for _ in range(n)]
    deadline = time.monotonic() + patience_s
    try:
        while _lacking(wanted) and time.monotonic() < deadline:
            time.sleep(0.5)
    finally:
        for claim in claims:
            remove_placement_group(claim)
    if not ray.cluster_resources().get("CPU"):
        raise IctalError("no worker joined the cluster; see `ray status` on its head for why")
    if lacking := _lacking(wanted):
        log.warning("the cluster still lacks %s; starting with what it has", lacking)


def _lacking(wanted: dict[str, int]) -> str:
    found = ray.cluster_resources()
    short = {kind: count - found.get(kind, 0) for kind, count in wanted.items()}
    return " and ".join(f"{count:g} {kind}" for kind, count in short.items() if count > 0)
