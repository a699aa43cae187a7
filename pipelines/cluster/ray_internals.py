"""Every use of Ray's private modules. Check this file when Ray is upgraded."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import ray._private.state
import ray._private.worker
import ray.data
import ray.experimental
from ray._private import ray_constants
from ray.core.generated import gcs_pb2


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


def driver_node_id() -> str:
    """Return the node of this job's driver, from any of the job's processes."""
    context = ray.get_runtime_context()
    return _driver_node_id(context.get_session_name(), context.get_job_id())


@cache
def _driver_node_id(session_name: str, job_id: str) -> str:
    """`session_name` only tells the clusters of one process apart in the cache."""
    accessor = ray._private.state.state._connect_and_get_accessor()
    table = accessor.get_job_table(
        skip_submission_job_info_field=True, skip_is_running_tasks_field=True
    )
    jobs = map(gcs_pb2.JobTableData.FromString, table)  # type: ignore[attr-defined]
    (job,) = [job for job in jobs if job.job_id.hex() == job_id]
    return str(job.driver_address.node_id.hex())


def is_on_some_node(reference: Any) -> bool:
    """Return whether a node has this object, in memory or on its disk. The API is experimental."""
    try:
        locations = ray.experimental.get_object_locations([reference])
    except ray.exceptions.RayError:  # its owner is gone
        return False
    return bool(locations.get(reference, {}).get("node_ids"))
