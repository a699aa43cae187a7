"""Using a second core while a command starts, which is mostly the import of large libraries.

A thread would not do, since imports hold the interpreter's lock.
"""

import multiprocessing
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

# What a connection raises once the process at its other end is gone.
DISCONNECTED = (EOFError, OSError)


@contextmanager
def child_process(serve: Callable[[Connection], None]) -> Iterator[Connection | None]:
    """Run `serve` in a fork of this process until the block ends, and yield the connection to it.

    Yield None if this process cannot be forked, so that the caller does the work itself.
    """
    if not _can_fork():
        yield None
        return
    context = multiprocessing.get_context("fork")
    parent_end, child_end = context.Pipe()
    child = context.Process(target=_run_child, args=(serve, child_end, parent_end))
    with parent_end:
        with child_end:
            child.start()
        try:
            yield parent_end
        finally:
            child.kill()
            child.join()


def _can_fork() -> bool:
    """A fork is safe only before any thread has started, and NumPy starts some as it loads."""
    has_threads = threading.active_count() > 1 or "numpy" in sys.modules
    return sys.platform == "linux" and not has_threads


def _run_child(
    serve: Callable[[Connection], None], child_end: Connection, parent_end: Connection
) -> None:
    parent_end.close()  # or the child would never learn that its parent has died
    # Ctrl-C reaches both processes, and the parent decides how the work ends.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    with suppress(*DISCONNECTED):
        serve(child_end)
