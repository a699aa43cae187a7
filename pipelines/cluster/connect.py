"""Joining the cluster that the job runs in, or starting a private one that stays on loopback."""

import atexit
import logging
import os
import secrets
import signal
import site
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any

import ray

from eeg.errors import IctalError
from pipelines.cluster.autoscaling import grow_to, wait_for_a_core, wanted_size
from pipelines.cluster.fork_server import SCRIPT, WorkerSetup, fork_server
from pipelines.cluster.ray_internals import (
    CAN_LEAVE_OUT_PROCESSES,
    NO_MONITORING,
    WORKER_SCRIPT,
    essential_processes_only,
    loopback_only,
    session_logs_dir,
)
from pipelines.cluster.ray_logging import is_verbose, redirect_native_stderr, silence_ray_logs

log = logging.getLogger(__name__)

# Ray puts the driver's folder first on each worker's path, where a user's `models.py` would hide
# ours. Workers run this before anything else.
_WORKER_SETUP = "ictal._startup.prepare_worker"

# Ray imports these in a worker only once it has work.
_IMPORTED_BY_RAYS_WORKERS = ("pydantic.v1.fields", "ray.util.state", "starlette.datastructures")

# Left alone, glibc returns each large array to the system, and the next batch faults it in again.
KEEP_FREED_MEMORY = {
    "MALLOC_MMAP_THRESHOLD_": str(1 << 28),
    "MALLOC_TRIM_THRESHOLD_": str(1 << 29),
}

# Ray reads a token once for each process, so every private cluster of this one shares it.
_PRIVATE_TOKEN = secrets.token_hex(32)

_held_until_exit = ExitStack()  # the connection of `connect_program`

_InitOptions = dict[str, Any]  # keyword arguments of `ray.init`


@contextmanager
def ray_cluster(preload: Sequence[str] = ()) -> Iterator[None]:
    """Connect to Ray within the block, once the cluster has a core.

    An existing connection is used, and is left open. `preload` names the modules that the job's
    workers import, and makes a private Ray start in half the time. It is only for a job whose
    workers use one core each.
    """
    with ExitStack() as stack:
        if not ray.is_initialized():
            stack.enter_context(_job_connection(preload))
            log_file = session_logs_dir() / f"ictal-{os.getpid()}.err"
            stack.enter_context(redirect_native_stderr(log_file))
        silence_ray_logs()
        wait_for_a_core()
        yield


def connect_program() -> None:
    """Connect a user's own program to Ray until it exits, unless it is connected.

    Its workers keep the user's own `models.py`, and their output is shown.
    """
    if ray.is_initialized():
        return
    _held_until_exit.close()  # what is left of an earlier one, after `ray.shutdown()`
    _held_until_exit.enter_context(_program_connection())
    atexit.register(_held_until_exit.close)


def _job_connection(preload: Sequence[str]) -> AbstractContextManager[None]:
    if address := _cluster_address():
        return _join_cluster(address, _job_options({}))
    if preload and CAN_LEAVE_OUT_PROCESSES:
        return _start_forking_ray(preload)
    return _start_private_ray(_job_options(_real_home()) | {"include_dashboard": False})


def _program_connection() -> AbstractContextManager[None]:
    if address := _cluster_address():
        return _join_cluster(address, _program_options({}))
    # A user sees Ray Train's errors. It needs a dashboard, and unless it is given the address,
    # it tries whichever Ray was started last on this machine.
    port = _free_port()
    worker_variables = _real_home() | {"RAY_API_SERVER_ADDRESS": f"http://127.0.0.1:{port}"}
    dashboard = {"include_dashboard": True, "dashboard_port": port}
    return _start_private_ray(_program_options(worker_variables) | dashboard)


def _cluster_address() -> str:
    """Return the address of the cluster to join, or "" if a private one is to be started."""
    address = os.environ.get("RAY_ADDRESS", "")
    return "" if address == "local" else address


def _job_options(worker_variables: dict[str, str]) -> _InitOptions:
    runtime_env = {
        "worker_process_setup_hook": _WORKER_SETUP,
        "env_vars": KEEP_FREED_MEMORY | worker_variables,
    }
    return {"runtime_env": runtime_env, "log_to_driver": is_verbose()}


def _program_options(worker_variables: dict[str, str]) -> _InitOptions:
    runtime_env = {"env_vars": KEEP_FREED_MEMORY | worker_variables}
    return {"runtime_env": runtime_env, "log_to_driver": True}


def _real_home() -> dict[str, str]:
    """A private Ray is started with a temporary home, but its workers need ~/.aws."""
    return {"HOME": str(Path.home())}


@contextmanager
def _join_cluster(address: str, options: _InitOptions) -> Iterator[None]:
    if address.startswith(("ray://", "http://", "https://")):
        raise IctalError(
            f"RAY_ADDRESS={address} is a way in from outside, and ictal runs inside a cluster; "
            "use `ray job submit`, or RAY_ADDRESS=auto on one of its nodes"
        )
    wanted = wanted_size()
    try:
        context = _init_ray(address, options)
    except (ConnectionError, ValueError, ray.exceptions.AuthenticationError) as error:
        reason = str(error).splitlines()[0].rstrip(".")
        raise IctalError(
            f"cannot join the Ray cluster at {address}: {reason}; "
            "check RAY_ADDRESS and the token, or unset RAY_ADDRESS to run on this machine"
        ) from error
    with context:
        grow_to(wanted)
        yield


@contextmanager
def _start_private_ray(options: _InitOptions) -> Iterator[None]:
    log.info("Starting Ray on this machine.")
    with private_ray_environment() as home:
        with environment({"HOME": home}):
            context = _init_ray("local", options)
        with context:
            yield


@contextmanager
def _start_forking_ray(preload: Sequence[str]) -> Iterator[None]:
    """Start a private Ray with few processes, whose workers are forked with `preload` imported."""
    log.info("Starting Ray on this machine.")
    worker_variables = KEEP_FREED_MEMORY | _real_home()
    # Ray sets this in each worker, but by then the libraries that read it are loaded.
    worker_variables["OMP_NUM_THREADS"] = os.environ.get("OMP_NUM_THREADS", "1")
    modules = [*preload, *_IMPORTED_BY_RAYS_WORKERS]
    setup = WorkerSetup(WORKER_SCRIPT, sys.path, worker_variables, _WORKER_SETUP, modules)
    options = {"log_to_driver": is_verbose(), "include_dashboard": False}
    with private_ray_environment() as home, fork_server(setup) as server_variables:
        with (
            environment({"HOME": home} | server_variables | NO_MONITORING),
            essential_processes_only(SCRIPT, forward_logs=is_verbose()),
        ):
            context = _init_ray("local", options)
        with context:
            yield


@contextmanager
def private_ray_environment() -> Iterator[str]:
    """Keep a Ray that is started within the block on loopback. Yield the HOME to start it with."""
    private_variables = {
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",  # even "disabled" gets reported
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on any system: listen on loopback only
        "RAY_AUTH_TOKEN": _PRIVATE_TOKEN,
        "GLOO_SOCKET_IFNAME": "lo0" if sys.platform == "darwin" else "lo",
        "PYTHONUSERBASE": site.getuserbase(),  # or the home below would hide `pip install --user`
    }
    with (
        tempfile.TemporaryDirectory(prefix="ictal-ray-home-") as home,
        environment(private_variables),
        loopback_only(),
    ):
        # Ray asks three cloud metadata services where it runs, unless its home has a cluster file.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        yield home


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port: int = listener.getsockname()[1]
    return port


def _init_ray(address: str, options: _InitOptions) -> Any:
    if not options["log_to_driver"]:
        silence_ray_logs()
    sigterm_handler = signal.getsignal(signal.SIGTERM)
    logging_level = logging.INFO if is_verbose() else logging.ERROR
    context = ray.init(address, logging_level=logging_level, **options)
    in_main_thread = threading.current_thread() is threading.main_thread()
    if callable(sigterm_handler) and in_main_thread:
        signal.signal(signal.SIGTERM, sigterm_handler)  # Ray has put its own in its place
    return context


@contextmanager
def environment(variables: Mapping[str, str]) -> Iterator[None]:
    """Set environment variables for the length of the block."""
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
