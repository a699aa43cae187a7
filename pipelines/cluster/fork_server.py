"""Forking the workers of a private Ray from one process that has imported what they need.

A job starts a worker for each core and four more for small actors, and each would spend seconds on
the same imports. So Ray is told to run this file in place of its worker's script. That process
hands its command line to the server, and stands in for the forked worker until that ends.

As a script, this file must start quickly, so it imports only the standard library.
"""

import atexit
import gc
import importlib
import json
import os
import pkgutil
import runpy
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import NamedTuple

SCRIPT = __file__

_SETTINGS_VARIABLE = "ICTAL_FORK_SERVER"
_STANDARD_STREAMS = [0, 1, 2]
_SERVE = "--serve"


class WorkerSetup(NamedTuple):
    """What a process needs to become a worker."""

    script: str  # Ray's own, which this file stands in for
    import_path: Sequence[str]
    variables: dict[str, str]  # of the environment
    prepare: str  # the dotted name of a function that is called before any other import
    preload: Sequence[str]  # the modules that the server imports


@contextmanager
def fork_server(setup: WorkerSetup) -> Iterator[dict[str, str]]:
    """Run the server within the block. Yield the environment variables to start Ray with."""
    with ExitStack() as stack:
        # Only this user can enter the folder. Ray's own variable gives its sockets a short path.
        folder = tempfile.TemporaryDirectory(prefix="ictal-", dir=os.environ.get("RAY_TMPDIR"))
        address = f"{stack.enter_context(folder)}/fork"
        variables = {_SETTINGS_VARIABLE: json.dumps([address, setup])}
        if sys.platform == "linux":  # the system libraries of macOS do not survive a fork
            server = stack.enter_context(_start_server(address, variables | setup.variables))
            stack.callback(server.kill)
        yield variables


def _start_server(address: str, variables: dict[str, str]) -> subprocess.Popen[bytes]:
    """Listen from now on, so that workers can queue while the server is still importing."""
    with socket.create_server(address, family=socket.AF_UNIX, backlog=socket.SOMAXCONN) as listener:
        return subprocess.Popen(
            [sys.executable, SCRIPT, _SERVE, str(listener.fileno())],
            env=os.environ | variables,
            pass_fds=[listener.fileno()],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,  # if it fails, each worker meets the error and reports it
            start_new_session=True,  # Ctrl-C is for the driver
        )


def fork_workers(listener: socket.socket, preload: Sequence[str], pipe: int) -> socket.socket:
    """Fork for each stand-in, and exit once the other end of `pipe` is closed.

    Return only in a forked process, with the connection to its stand-in.
    """
    for module in preload:
        importlib.import_module(module)
    gc.freeze()  # or each worker's collector would write to the shared pages, and so copy them
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that no worker is left as a zombie
    while True:
        readable, _, _ = select.select([listener.fileno(), pipe], [], [])
        if pipe in readable:
            sys.exit()
        connection, _ = listener.accept()
        if os.fork() == 0:
            listener.close()
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            return connection
        connection.close()


def take_over(connection: socket.socket) -> None:
    """Take the streams, the environment and the arguments of the stand-in, and share its fate."""
    _, streams, _, _ = socket.recv_fds(connection, 1, len(_STANDARD_STREAMS))
    for stream, number in zip(streams, _STANDARD_STREAMS, strict=True):
        os.dup2(stream, number)
        os.close(stream)
    variables, arguments = json.loads(connection.makefile().readline())
    os.environ.update(variables)
    sys.argv[1:] = arguments
    os.setpgid(0, 0)  # Ray ends a worker's whole group
    connection.sendall(b".")
    threading.Thread(target=_die_when_closed, args=(connection,), daemon=True).start()


def _die_when_closed(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.recv(1)
    os.kill(os.getpid(), signal.SIGKILL)


def stand_in(address: str, arguments: Sequence[str]) -> bool:
    """Have the server fork this worker, and wait for its end. Return False if none was forked."""
    request = json.dumps([dict(os.environ), arguments])
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(address)
            socket.send_fds(connection, [b"."], _STANDARD_STREAMS)
            connection.sendall(f"{request}\n".encode())
            forked = bool(connection.recv(1))
        except OSError:
            return False
        connection.recv(1)
    return forked


def _prepare(setup: WorkerSetup) -> None:
    os.environ.update(setup.variables)
    sys.path[:] = setup.import_path
    pkgutil.resolve_name(setup.prepare)()


def _serve(listener: socket.socket, setup: WorkerSetup) -> None:
    """Serve for as long as the driver lives. Return only in a process that is to be a worker."""
    # Registered first, this runs last, and saves each worker a second of taking its modules apart.
    atexit.register(os._exit, 0)
    _prepare(setup)
    connection = fork_workers(listener, setup.preload, sys.stdin.fileno())
    take_over(connection)
    os.environ.update(setup.variables)


def _main() -> None:
    address, fields = json.loads(os.environ[_SETTINGS_VARIABLE])
    setup = WorkerSetup(*fields)
    if sys.argv[1] == _SERVE:
        _serve(socket.socket(fileno=int(sys.argv[2])), setup)
    elif stand_in(address, sys.argv[1:]):
        return
    else:
        _prepare(setup)
    runpy.run_path(setup.script, run_name="__main__")


if __name__ == "__main__":
    _main()
