"""Forks the workers of the tests' Ray cluster from one process that has imported the libraries.

The tests start over a hundred workers, and each would spend seconds on importing torch and the
like. Only those imports are shared: every worker is still a process of its own, which imports the
product by itself. `sitecustomize.py` is the client, in the process that Ray starts.

    python server.py SOCKET
"""

import gc
import importlib
import json
import os
import runpy
import signal
import socket
import sys
import threading

LIBRARIES = (
    "aiohttp",
    "botocore.exceptions",
    "fsspec",
    "numba",
    "pandas",
    "pyarrow.dataset",
    "pyarrow.parquet",
    "pydantic.main",
    "ray.data",
    "ray.train.torch",
    "ray.tune",
    "requests",
    "scipy.signal",
    "sklearn.metrics",
    "torch",
    "torch._dynamo",
)


def serve(path):
    """Return only in a forked process, with the connection to its client."""
    listener = socket.create_server(path, family=socket.AF_UNIX, backlog=64)
    for name in LIBRARIES:
        importlib.import_module(name)
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that no worker is left as a zombie
    while True:
        connection, _ = listener.accept()
        if os.fork() == 0:
            listener.close()
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            return connection
        connection.close()


def become_worker(connection):
    """Take over the client's streams, folder, environment and command line."""
    _, streams, _, _ = socket.recv_fds(connection, 1, 3)
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    request = json.loads(connection.makefile().readline())
    os.setpgid(0, 0)
    os.chdir(request["cwd"])
    os.environ.clear()
    os.environ.update(request["environment"])
    sys.path[:] = request["path"]
    sys.argv[:] = request["arguments"]
    importlib.import_module("numpy").random.seed()
    threading.Thread(target=end_with_client, args=(connection,), daemon=True).start()
    runpy.run_path(sys.argv[0], run_name="__main__")


def end_with_client(connection):
    connection.recv(1)
    os.kill(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    become_worker(serve(sys.argv[1]))
