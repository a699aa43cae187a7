"""Real servers on loopback, each a child process that ends with its `with` block."""

import os
import shlex
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

BIN = Path(sys.executable).parent
CHECKOUT = Path(__file__).parents[1]


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def wait_until(condition, what, timeout_s=120):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)


def listens(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(command, log, ready, **options):
    """`command` in a process group of its own, once `ready()` holds."""
    with log.open("w") as output:
        process = subprocess.Popen(
            [str(part) for part in command],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            # A shell may have set SIGINT to be ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            **options,
        )
    try:
        wait_until(lambda: process.poll() is not None or ready(), command[0])
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(3)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def with_fork_server(command, socket_file):
    """Return a command and an environment that start a Ray node whose workers are forked.

    The server is a child of the node's process, so the workers are still its descendants.
    """
    folder = CHECKOUT / "tests" / "fork_server"
    server = shlex.join([sys.executable, str(folder / "server.py"), str(socket_file)])
    script = f'OMP_NUM_THREADS=1 {server} & exec "$@"'
    python_path = [str(folder), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(python_path),
        "PYTHONUNBUFFERED": "1",
        "TESTS_FORK_SERVER": str(socket_file),
    }
    return ["sh", "-c", script, "sh", *command], environment


def run(*command, **options):
    """Run to the end, with the output as text. A bare name is one of this environment's."""
    program, *arguments = map(str, command)
    return subprocess.run(
        [str(BIN / program), *arguments], capture_output=True, text=True, timeout=300, **options
    )


# `ray start --address` wants a cluster that listens beyond loopback, so this is Ray's own way in.
_NODE = """
import signal, sys
from ray._private.node import Node
from ray._private.parameter import RayParams
Node(RayParams(
    gcs_address=sys.argv[1], node_ip_address="127.0.0.1",
    num_cpus=int(sys.argv[4]), num_gpus=int(sys.argv[3]),
    object_store_memory=100_000_000, min_worker_port=0, max_worker_port=0,
    dashboard_agent_listen_port=int(sys.argv[2]), include_log_monitor=False,
))
print("ready", flush=True)
signal.pause()
"""


def worker_node(address, log, gpus=0, cpus=1, forked=False, **options):
    """A second node, on loopback. Its GPUs are merely logical. `forked` pays for many workers."""
    command = [sys.executable, "-c", _NODE, address, free_port(), gpus, cpus]
    if forked:
        command, options["env"] = with_fork_server(command, log.with_suffix(".socket"))
    return running(command, log, lambda: "ready" in log.read_text(), **options)
