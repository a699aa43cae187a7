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
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import ray

from eeg.errors import IctalError
from pipelines.cluster.autoscaling import grow_to, wait_for_a_core, wanted_size
from pipelines.cluster.ray_internals import loopback_only, session_logs_dir
from pipelines.cluster.ray_logging import is_verbose, redirect_native_stderr, silence_ray_logs

log = logging.getLogger(__name__)

# Ray puts the driver's folder first on each worker's path, where a user's `models.py` would hide
# ours. Workers run this before anything else.
_WORKER_SETUP = "ictal._startup.prepare_worker"

# Left alone, glibc returns each large array to the system, and the next batch faults it in again.
KEEP_FREED_MEMORY = {
    "MALLOC_MMAP_THRESHOLD_": str(1 << 28),
    "MALLOC_TRIM_THRESHOLD_": str(1 << 29),
}

# Ray reads a token once for each process, so every private cluster of this one shares it.
_PRIVATE_TOKEN = secrets.token_hex(32)

_program_connection = ExitStack()  # of `connect_program`


@contextmanager
def ray_cluster() -> Iterator[None]:
    """Connect to Ray within the block, once the cluster has a core.

    An existing connection is used, and is left open.
    """
    silence_ray_logs()
    address = os.environ.get("RAY_ADDRESS") or "local"
    with ExitStack() as stack:
        if not ray.is_initialized():
            connection = _start_private_ray() if address == "local" else _join_cluster(address)
            stack.enter_context(connection)
            log_file = session_logs_dir() / f"ictal-{os.getpid()}.err"
            stack.enter_context(redirect_native_stderr(log_file))
        wait_for_a_core()
        yield


def connect_program() -> None:
    """Connect a user's own program to Ray until it exits, unless it is connected.

    Its workers keep the user's own `models.py`, and their output is shown.
    """
    if ray.is_initialized():
        return
    _program_connection.close()  # what is left of an earlier one, after `ray.shutdown()`
    address = os.environ.get("RAY_ADDRESS") or "local"
    if address == "local":
        _program_connection.enter_context(_start_private_ray(for_user=True))
    else:
        _program_connection.enter_context(_join_cluster(address, for_user=True))
    atexit.register(_program_connection.close)


@contextmanager
def _join_cluster(address: str, *, for_user: bool = False) -> Iterator[None]:
    if address.startswith(("ray://", "http://", "https://")):
        raise IctalError(
            f"RAY_ADDRESS={address} is a way in from outside, and ictal runs inside a cluster; "
            "use `ray job submit`, or RAY_ADDRESS=auto on one of its nodes"
        )
    wanted = wanted_size()
    try:
        context = _init_ray(address, worker_variables={}, for_user=for_user)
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
def _start_private_ray(*, for_user: bool = False) -> Iterator[None]:
    log.info("Starting Ray on this machine.")
    worker_variables = {"HOME": str(Path.home())}  # workers need ~/.aws
    dashboard: dict[str, Any] = {"include_dashboard": False}
    if for_user:
        # A user sees Ray Train's errors. It needs a dashboard, and unless it is given the address,
        # it tries whichever Ray was started last on this machine.
        port = _free_port()
        dashboard = {"include_dashboard": True, "dashboard_port": port}
        worker_variables["RAY_API_SERVER_ADDRESS"] = f"http://127.0.0.1:{port}"
    with private_ray_environment() as home:
        with environment({"HOME": home}):
            context = _init_ray("local", worker_variables, for_user, **dashboard)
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


def _init_ray(
    address: str, worker_variables: Mapping[str, str], for_user: bool, **options: Any
) -> Any:
    runtime_env = {
        "worker_process_setup_hook": _WORKER_SETUP,
        "env_vars": KEEP_FREED_MEMORY | dict(worker_variables),
    }
    if for_user:
        del runtime_env["worker_process_setup_hook"]
    sigterm_handler = signal.getsignal(signal.SIGTERM)
    context = ray.init(
        address,
        runtime_env=runtime_env,
        log_to_driver=for_user or is_verbose(),
        logging_level=logging.INFO if is_verbose() else logging.ERROR,
        **options,
    )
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
