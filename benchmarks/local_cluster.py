"""A Ray cluster of several nodes on this machine, which listens on loopback only."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ray.cluster_utils import Cluster

from pipelines.cluster.connect import environment, private_ray_environment

_OBJECT_STORE_BYTES = 10**9


class LocalCluster:
    """A head without cores, and worker nodes of one core each."""

    def __init__(self, cluster: Any, home: str) -> None:
        self._cluster = cluster
        self._home = home
        self._start_node(cpus=0)
        self.workers: list[Any] = []

    def add_node(self) -> None:
        self.workers.append(self._start_node(cpus=1))

    def kill_node(self, index: int) -> None:
        """Kill a worker node without warning, as when a spot instance is taken away."""
        self._cluster.remove_node(self.workers.pop(index), allow_graceful=False)

    def _start_node(self, cpus: int) -> Any:
        with environment({"HOME": self._home}):
            return self._cluster.add_node(
                num_cpus=cpus,
                node_ip_address="127.0.0.1",
                include_dashboard=False,
                object_store_memory=_OBJECT_STORE_BYTES,
            )


@contextmanager
def local_cluster() -> Iterator[LocalCluster]:
    """Start a cluster, which commands that are run within the block join."""
    with private_ray_environment() as home:
        cluster = Cluster()
        try:
            started = LocalCluster(cluster, home)
            with environment({"RAY_ADDRESS": cluster.address}):
                yield started
        finally:
            cluster.shutdown()
