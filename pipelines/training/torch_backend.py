"""How training workers find each other."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import ray
from ray.train.torch import TorchConfig
from torch import distributed

_TorchBackend: Any = TorchConfig().backend_cls


@contextmanager
def rendezvous() -> Iterator[TorchConfig]:
    """Yield the settings with which workers form their process group.

    Torch's TCP store listens on every interface, so a cluster on loopback uses a file instead.
    """
    on_loopback = all(node["NodeManagerAddress"].startswith("127.") for node in ray.nodes())
    if not on_loopback:
        yield TorchConfig()
        return
    with tempfile.TemporaryDirectory(prefix="ictal-rendezvous-") as folder:
        yield _FileConfig(folder=folder)


@dataclass
class _FileConfig(TorchConfig):
    folder: str = ""

    @property
    def backend_cls(self) -> type:
        return _FileBackend


class _FileBackend(_TorchBackend):  # type: ignore[misc]
    def on_start(self, worker_group: Any, backend_config: Any) -> None:
        backend = "nccl" if worker_group.get_resources_per_worker().get("GPU") else "gloo"
        folder = tempfile.mkdtemp(dir=backend_config.folder)  # a restart needs a fresh file
        timeout = timedelta(seconds=backend_config.timeout_s)

        def join(rank: int, size: int) -> None:
            distributed.init_process_group(
                backend=backend,
                init_method=f"file://{folder}/group",
                timeout=timeout,
                world_size=size,
                rank=rank,
            )

        joining = [
            worker_group.execute_single_async(rank, join, rank, len(worker_group))
            for rank in range(len(worker_group))
        ]
        ray.get(joining)
