"""Every use of Ray's private modules. Check this file when Ray is upgraded."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import ray._private.node
import ray._private.state
import ray._private.utils
import ray._private.worker
import ray._raylet
import ray.experimental
from ray._private import ray_constants, services
from ray.core.generated import gcs_pb2

if TYPE_CHECKING:  # it takes a second to import, in which Ray can be starting
    from ray.data import Dataset

# `essential_processes_only` reaches so deep that other releases of Ray are started without it.
CAN_LEAVE_OUT_PROCESSES = ray.__version__.startswith("2.61.")

WORKER_SCRIPT = str(Path(ray._private.node.__file__).parent / "workers" / "default_worker.py")

# Settings of Ray's C++, for a cluster that has no dashboard to show what they would collect.
NO_MONITORING = {
    "RAY_enable_metrics_collection": "0",
    "RAY_task_events_report_interval_ms": "0",
}

_AGENTS = (ray_constants.PROCESS_TYPE_DASHBOARD_AGENT, ray_constants.PROCESS_TYPE_RUNTIME_ENV_AGENT)
# The raylet must have both agents. This one ends when the raylet does, which closes its input.
_IDLE_AGENT = [sys.executable, "-S", "-c", "import sys; sys.stdin.read()"]
_AGENT_PORTS = (
    "DASHBOARD_AGENT_LISTEN_PORT_NAME",
    "METRICS_AGENT_PORT_NAME",
    "METRICS_EXPORT_PORT_NAME",
    "RUNTIME_ENV_AGENT_PORT_NAME",
)
_NO_PORT = -1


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
    with _replaced(ray_constants, "ENABLE_RAY_CLUSTER", False):
        yield


@contextmanager
def essential_processes_only(worker_script: str, *, forward_logs: bool) -> Iterator[None]:
    """Make a Ray that is started within the block leave out what one machine does not need.

    That is the autoscaler, the dashboard's server and agent, and the agent without which no job
    can have a runtime environment. Its workers run `worker_script`. `ray.init` has an option for
    none of this.
    """
    raylet: Any = ray._raylet
    python_command = services._build_python_executable_command_memory_profileable

    def python_or_idle_command(component: str, *arguments: Any, **options: Any) -> Any:
        if component in _AGENTS:
            return _IDLE_AGENT
        return python_command(component, *arguments, **options)

    class EssentialNode(ray._private.node.Node):
        def __init__(self, ray_params: Any, **options: Any) -> None:
            ray_params.update(
                no_monitor=True, include_log_monitor=forward_logs, worker_path=worker_script
            )
            super().__init__(ray_params, **options)

        def start_api_server(self, *arguments: Any, **options: Any) -> None:
            pass

        def start_raylet(self, *arguments: Any, **options: Any) -> None:
            for name in _AGENT_PORTS:  # the raylet waits until the agents have noted each
                port_name = getattr(raylet, name)
                raylet.persist_port(self._session_dir, self.node_id, port_name, _NO_PORT)
            super().start_raylet(*arguments, **options)

    with (
        _replaced(ray._private.node, "Node", EssentialNode),
        _replaced(services, python_command.__name__, python_or_idle_command),
        # Under `uv run`, Ray would give the job a runtime environment by itself.
        _replaced(ray._private.worker, "_maybe_modify_runtime_env", lambda *_, **__: None),
        # Ray would import all that the dashboard needs, to see whether it is installed.
        _replaced(ray._private.utils, "get_dashboard_dependency_error", lambda: None),
    ):
        yield


@contextmanager
def _replaced(module: ModuleType, name: str, value: object) -> Iterator[None]:
    before = getattr(module, name)
    setattr(module, name, value)
    try:
        yield
    finally:
        setattr(module, name, before)


def iter_block_references(dataset: "Dataset") -> Iterator[Any]:
    """Run `dataset`, and yield a reference to each block as it is made, without fetching it."""
    for bundle in dataset.iter_internal_ref_bundles():
        yield from bundle.block_refs


def stop_dataset(dataset: "Dataset") -> None:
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
