"""Forks the workers of the tests' Ray cluster from one process that has imported the libraries.

The tests start over a hundred workers, and each would spend seconds on importing torch and the
like. Only those imports are shared: every worker is still a process of its own, which imports the
product by itself. `sitecustomize.py` is the stand-in, in the process that Ray starts.
Unlike the workers of a private Ray, these differ in their folder and their import path.

    python server.py SOCKET
"""

import os
import runpy
import socket
import sys

from pipelines.cluster.fork_server import fork_workers, take_over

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


def main(address):
    for name in ("pipelines", "pipelines.cluster", "pipelines.cluster.fork_server"):
        del sys.modules[name]  # a worker may have another `pipelines` on its path
    listener = socket.create_server(address, family=socket.AF_UNIX, backlog=64)
    never_closed, _ = os.pipe()  # this process is killed with its node
    connection = fork_workers(listener, LIBRARIES, never_closed)

    os.environ.clear()
    take_over(connection)
    folder, import_path, *command = sys.argv[1:]
    os.chdir(folder)
    sys.path[:] = import_path.split(os.pathsep)
    sys.argv[:] = command
    sys.modules["numpy"].random.seed()
    runpy.run_path(command[0], run_name="__main__")


if __name__ == "__main__":
    main(sys.argv[1])
