"""Sizing actor pools, so that together they always fit the cluster."""

import math
from dataclasses import dataclass
from typing import Any, Self

import ray
import torch
from ray.data import ActorPoolStrategy

from pipelines.cluster.choice import Placement


@dataclass(frozen=True)
class Resources:
    cpus: float
    gpus: int

    @classmethod
    def of_cluster(cls) -> Self:
        total = ray.cluster_resources()
        return cls(total.get("CPU", 0), int(total.get("GPU", 0)))


@dataclass(frozen=True)
class Pool:
    """How many actors, and what each one holds."""

    actors: int
    cpus: float = 1
    gpus: float = 0

    def options(self) -> dict[str, Any]:
        """For `map_batches`. Work starts with one actor if other jobs hold the rest."""
        compute = ActorPoolStrategy(min_size=1, max_size=self.actors, initial_size=self.actors)
        return {"compute": compute, "num_cpus": self.cpus, "num_gpus": self.gpus}


@dataclass(frozen=True)
class ScoringPools:
    features: Pool
    network: Pool | None  # None: the feature actors run the network too

    @property
    def placement(self) -> Placement:
        return "split" if self.network else "fused"


def cpu_pool(resources: Resources, tasks: int, actors: int | None = None) -> Pool:
    """An actor for each core, or `actors`, which makes an autoscaling cluster grow."""
    return Pool(max(1, min(actors or int(resources.cpus), tasks)))


def scoring_pools(
    resources: Resources,
    placement: Placement,
    tasks: int,
    actors: int | None = None,
    per_gpu: int = 1,
) -> ScoringPools:
    pool = cpu_pool(resources, tasks, actors)
    if placement == "fused" or (placement == "auto" and not resources.gpus):
        share = _fraction(math.ceil(pool.actors / resources.gpus)) if resources.gpus else 0
        return ScoringPools(Pool(pool.actors, gpus=share), None)
    if resources.gpus:
        # Holding no CPU, a network actor finds room on a node that feature actors have filled.
        return ScoringPools(pool, Pool(min(resources.gpus * per_gpu, tasks), 0, _fraction(per_gpu)))
    if resources.cpus < 2:
        return ScoringPools(Pool(pool.actors, cpus=0.5), Pool(1, cpus=0.5))
    networks = max(1, min(pool.actors, int(resources.cpus)) // 2)
    features = pool.actors if actors else min(pool.actors, int(resources.cpus) - networks)
    # Asked for more actors than there are cores, the feature pool could take them all.
    crowded = features + networks > resources.cpus
    return ScoringPools(Pool(features), Pool(networks, cpus=0 if crowded else 1))


def own_device() -> torch.device:
    """Ray shows a worker only the GPU that it holds. A cluster's GPUs may be merely logical."""
    return torch.device("cuda" if ray.get_gpu_ids() and torch.cuda.is_available() else "cpu")


def _fraction(sharers: int) -> float:
    """Ray counts in ten-thousandths, and shares that were rounded up would not fit."""
    return math.floor(10_000 / sharers) / 10_000
