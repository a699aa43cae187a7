"""What the `ictal` command and its Ray workers do first, and how the command ends."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ictal._imports import install_import_hook

# At Python's own threshold of 700, a tenth of the time to import torch and Ray goes to searching
# their modules for cycles.
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


def prepare_process() -> None:
    install_import_hook()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # OpenMP's threads otherwise spin while they wait for one that another program has displaced.
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")


def prepare_worker() -> None:
    """Prepare a Ray worker, which has not yet loaded torch."""
    import ray

    prepare_process()
    if ray.is_initialized():
        # Otherwise Ray Train looks for its actors in the newest cluster on this machine.
        os.environ["RAY_ADDRESS"] = ray.get_runtime_context().gcs_address


@contextmanager
def quick_exit() -> Iterator[None]:
    """If the block calls `sys.exit`, spare Python the second that it takes to free its modules.

    Threads are still waited for, and the exit handlers that the block registers still run.
    """
    status = None

    def exit_at_once() -> None:
        if not isinstance(status, int):
            return
        for stream in (sys.stdout, sys.stderr):
            with suppress(AttributeError, OSError, ValueError):  # it is absent or closed
                stream.flush()
        os._exit(status)

    atexit.register(exit_at_once)  # the first to be registered is the last to run
    try:
        yield
    except SystemExit as stop:
        status = stop.code
        raise
