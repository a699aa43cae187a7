"""Python imports this as it starts. In a Ray worker, it has `server.py` run the worker instead."""

import os
import sys


def run_in_fork_server(path, arguments):
    """Wait until the forked worker has ended. It ends too if this process is killed."""
    import json
    import socket

    request = {
        "arguments": arguments,
        "cwd": os.getcwd(),  # noqa: PTH109
        "environment": dict(os.environ),
        "path": sys.path,
    }
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(path)
        socket.send_fds(connection, [b"."], [0, 1, 2])
        connection.sendall(json.dumps(request).encode() + b"\n")
        connection.recv(1)


if len(sys.orig_argv) > 1 and sys.orig_argv[1].endswith("default_worker.py"):
    run_in_fork_server(os.environ["TESTS_FORK_SERVER"], sys.orig_argv[1:])
    os._exit(0)
