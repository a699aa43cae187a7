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
    """The CPUs and GPUs of a whole cluster."""

    cpus: float
    gpus: int

    @classmethod
    def of_cluster(cls) -> Self:
        """Count those of the cluster that is connected, whether or not they are in use."""
        total = ray.cluster_resources()
        return cls(total.get("CPU", 0), int(total.get("GPU", 0)))


@dataclass(frozen=True)
class Pool:
    """The number of actors in a pool, and the resources that each one reserves."""

    actors: int
    cpus: float = 1
    gpus: float = 0

    def options(self) -> dict[str, Any]:
        """Return options for `map_batches`. Work starts with one actor if the rest must wait."""
        compute = ActorPoolStrategy(min_size=1, max_size=self.actors, initial_size=self.actors)
        return {"compute": compute, "num_cpus": self.cpus, "num_gpus": self.gpus}


@dataclass(frozen=True)
class ScoringPools:
    """The pools for the two steps of scoring."""

    features: Pool
    network: Pool | None  # None: the feature actors run the network too


def cpu_pool(resources: Resources, tasks: int, actors: int | None = None) -> Pool:
    """Plan an actor for each core; or `actors`, which can make an autoscaling cluster grow."""
    wanted = actors or int(resources.cpus)
    return Pool(actors=max(1, min(wanted, tasks)))


def scoring_pools(
    resources: Resources,
    placement: Placement,
    tasks: int,
    actors: int | None = None,
    per_gpu: int = 1,
) -> ScoringPools:
    """Size the pools for `tasks` tasks. With `split`, `per_gpu` network actors share each GPU."""
    pool = cpu_pool(resources, tasks, actors)
    if placement == "auto":
        placement = "split" if resources.gpus else "fused"
    if placement == "fused":
        return ScoringPools(features=_share_gpus(pool, resources), network=None)
    if not resources.gpus:
        return _split_cpus(pool, resources, size_was_given=bool(actors))
    # Holding no CPU, a network actor finds room on a node that feature actors have filled.
    network = Pool(actors=min(resources.gpus * per_gpu, tasks), cpus=0, gpus=_gpu_share(per_gpu))
    return ScoringPools(features=pool, network=network)


def own_device() -> torch.device:
    """Return the GPU that this worker holds, which is the only one that it sees, or else the CPU.

    A cluster's GPUs may be merely logical.
    """
    has_gpu = ray.get_gpu_ids() and torch.cuda.is_available()
    return torch.device("cuda" if has_gpu else "cpu")


def _share_gpus(pool: Pool, resources: Resources) -> Pool:
    if not resources.gpus:
        return pool
    actors_per_gpu = math.ceil(pool.actors / resources.gpus)
    return Pool(pool.actors, gpus=_gpu_share(actors_per_gpu))


def _split_cpus(pool: Pool, resources: Resources, *, size_was_given: bool) -> ScoringPools:
    """Divide the cores of a cluster without GPUs between feature actors and network actors."""
    if resources.cpus < 2:
        return ScoringPools(features=Pool(pool.actors, cpus=0.5), network=Pool(1, cpus=0.5))
    cores = int(resources.cpus)
    network_actors = max(1, min(pool.actors, cores) // 2)
    feature_actors = pool.actors if size_was_given else min(pool.actors, cores - network_actors)
    # Asked for more actors than there are cores, the feature pool could take them all.
    oversubscribed = feature_actors + network_actors > resources.cpus
    network = Pool(network_actors, cpus=0 if oversubscribed else 1)
    return ScoringPools(features=Pool(feature_actors), network=network)


def _gpu_share(actors_per_gpu: int) -> float:
    """Round down, since Ray counts in ten-thousandths and larger shares would not all fit."""
    return math.floor(10_000 / actors_per_gpu) / 10_000
