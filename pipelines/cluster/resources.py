"""Sizing actor pools, so that together they fit the cluster and can grow with it."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import ray
import torch
from ray.data import ActorPoolStrategy

from pipelines.cluster.choice import Placement
from pipelines.cluster.gpus import count_usable_gpus
from pipelines.cluster.nodes import live_nodes


@dataclass(frozen=True)
class Resources:
    """The CPUs of a whole cluster, and the GPUs that torch can use."""

    cpus: float
    gpus: int

    @classmethod
    def of_cluster(cls) -> Self:
        """Count those of the cluster that is connected, whether or not they are in use."""
        return cls(ray.cluster_resources().get("CPU", 0), count_usable_gpus())

    def __str__(self) -> str:
        return f"{self.cpus:g} CPU and {self.gpus} GPU"


@dataclass(frozen=True)
class Pool:
    """The actors that a pool starts with, and the resources that each one reserves."""

    actors: int
    cpus: float = 1
    gpus: float = 0
    # Up to this many, Ray Data adds actors as nodes join, and asks the autoscaler for nodes.
    max_actors: int | None = None

    def options(self) -> dict[str, Any]:
        """Return options for `map_batches`. Work starts with one actor if the rest must wait."""
        max_size = max(self.actors, self.max_actors or 0)
        compute = ActorPoolStrategy(min_size=1, max_size=max_size, initial_size=self.actors)
        return {"compute": compute, "num_cpus": self.cpus, "num_gpus": self.gpus}


@dataclass(frozen=True)
class ScoringPools:
    """The pools for the two steps of scoring."""

    features: Pool
    network: Pool | None  # None: the feature actors run the network too

    def reservations(self) -> list[tuple[float, float]]:
        """Return the CPUs and GPUs of an actor of each pool, which cannot change in a run."""
        return [(pool.cpus, pool.gpus) for pool in (self.features, self.network) if pool]


def cpus_by_node() -> list[float]:
    """Return the number of cores of each node that is alive."""
    return [resources.get("CPU", 0) for resources in live_nodes().values()]


def cpu_pool(resources: Resources, tasks: int, actors: int | None = None) -> Pool:
    """Plan an actor for each core that the cluster has or will have; or exactly `actors`."""
    if actors:
        return Pool(actors=max(1, min(actors, tasks)))
    return Pool(actors=max(1, min(int(resources.cpus), tasks)), max_actors=tasks)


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
    network_actors = min(resources.gpus * per_gpu, tasks)
    network = Pool(network_actors, cpus=0, gpus=_gpu_share(per_gpu), max_actors=tasks)
    return ScoringPools(features=pool, network=network)


def own_device() -> torch.device:
    """Return the GPU that this worker holds, which is the only one that it sees, or the CPU."""
    has_gpu = ray.get_gpu_ids() and torch.cuda.is_available()
    return torch.device("cuda" if has_gpu else "cpu")


def _share_gpus(pool: Pool, resources: Resources) -> Pool:
    if not resources.gpus:
        return pool
    actors_per_gpu = math.ceil(pool.actors / resources.gpus)
    return replace(pool, gpus=_gpu_share(actors_per_gpu))


def _split_cpus(pool: Pool, resources: Resources, *, size_was_given: bool) -> ScoringPools:
    """Divide the cores of a cluster without GPUs between feature actors and network actors."""
    if resources.cpus < 2:
        return ScoringPools(features=Pool(pool.actors, cpus=0.5), network=Pool(1, cpus=0.5))
    cores = int(resources.cpus)
    network_actors = max(1, min(pool.actors, cores) // 2)
    feature_actors = pool.actors if size_was_given else min(pool.actors, cores - network_actors)
    # Asked for more actors than there are cores, the feature pool could take them all.
    oversubscribed = feature_actors + network_actors > resources.cpus
    network = Pool(network_actors, cpus=0 if oversubscribed else 1, max_actors=pool.max_actors)
    return ScoringPools(features=replace(pool, actors=feature_actors), network=network)


def _gpu_share(actors_per_gpu: int) -> float:
    """Round down, since Ray counts in ten-thousandths and larger shares would not all fit."""
    return math.floor(10_000 / actors_per_gpu) / 10_000
