"""Choosing between this process and Ray. Importing this module does not import Ray."""

import os
import sys
from typing import Literal

# On Ray, one actor computes features and runs the network (fused), or each has its own (split).
Placement = Literal["auto", "fused", "split"]

_RAY_START_S = 20  # about what it takes to start Ray and its actors

# The hours of EEG that one process scores in the time that Ray takes to start.
_DENSE_HOURS_WITHOUT_RAY = 48
_WINDOWED_HOURS_WITHOUT_RAY = 3


def needs_ray(work_s: float, *, prefer_cluster: bool = False) -> bool:
    """Return whether work that takes one core about `work_s` seconds should run on Ray.

    With `prefer_cluster`, a process that is already in a cluster uses it for any amount of work.
    """
    if prefer_cluster and _in_a_cluster():
        return True
    return work_s > _RAY_START_S


def scoring_needs_ray(duration_s: float, *, dense: bool) -> bool:
    """Return whether `ictal score` should run on Ray for this much EEG. In a cluster it does."""
    hours = _DENSE_HOURS_WITHOUT_RAY if dense else _WINDOWED_HOURS_WITHOUT_RAY
    return _in_a_cluster() or duration_s > hours * 3600


def _in_a_cluster() -> bool:
    ray = sys.modules.get("ray")  # a process that has not imported Ray is not connected to it
    if ray is not None and ray.is_initialized():
        return True
    return os.environ.get("RAY_ADDRESS", "") not in ("", "local")
