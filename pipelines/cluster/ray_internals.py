"""Every use of Ray's private modules. Check this file when Ray is upgraded."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import ray._private.worker
import ray.data
from ray._private import ray_constants


def session_logs_dir() -> Path:
    """Return this node's folder of logs for the Ray session that is connected."""
    node: Any = ray._private.worker.global_worker.node
    return Path(node.get_logs_dir_path())


def silence_raylet_messages() -> None:
    """Stop the raylet's messages, which are printed whatever `log_to_driver` says.

    The raylet's own log has them too.
    """
    ray._private.worker.print_to_stdstream = lambda data, ignore_prefix: None


@contextmanager
def loopback_only() -> Iterator[None]:
    """Make a Ray that this process starts within the block listen on loopback only.

    The environment variable for this is not enough: this process read it when it imported Ray.
    """
    before = ray_constants.ENABLE_RAY_CLUSTER
    ray_constants.ENABLE_RAY_CLUSTER = False
    try:
        yield
    finally:
        ray_constants.ENABLE_RAY_CLUSTER = before


def iter_block_references(dataset: ray.data.Dataset) -> Iterator[Any]:
    """Run `dataset`, and yield a reference to each block as it is made, without fetching it."""
    for bundle in dataset.iter_internal_ref_bundles():
        yield from bundle.block_refs


def stop_dataset(dataset: ray.data.Dataset) -> None:
    """End the iteration over `dataset` that another thread is in, as if no block were left."""
    executor: Any = dataset._current_executor
    if executor is not None:
        executor.shutdown(force=False)
