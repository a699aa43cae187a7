"""Python imports this as it starts. In a Ray worker, it has `server.py` run the worker instead."""

import os
import sys

if len(sys.orig_argv) > 1 and sys.orig_argv[1].endswith("default_worker.py"):
    from pipelines.cluster.fork_server import stand_in

    arguments = [os.getcwd(), os.pathsep.join(sys.path), *sys.orig_argv[1:]]  # noqa: PTH109
    if stand_in(os.environ["TESTS_FORK_SERVER"], arguments):
        os._exit(0)
