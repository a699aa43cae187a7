"""Choosing between this process and Ray. Importing this module does not import Ray."""

import os
import sys
from typing import Literal

# On Ray, one actor computes features and runs the network (fused), or each has its own (split).
Placement = Literal["auto", "fused", "split"]

_RAY_START_S = 20  # about the core seconds that it takes to start Ray and its actors


def needs_ray(work_s: float, *, prefer_cluster: bool = False) -> bool:
    """Return whether work that takes one core about `work_s` seconds should run on Ray.

    With `prefer_cluster`, a process that is already in a cluster uses it for any amount of work.
    """
    if prefer_cluster and _in_a_cluster():
        return True
    return work_s > _RAY_START_S


def _in_a_cluster() -> bool:
    ray = sys.modules.get("ray")  # a process that has not imported Ray is not connected to it
    if ray is not None and ray.is_initialized():
        return True
    return os.environ.get("RAY_ADDRESS", "") not in ("", "local")
