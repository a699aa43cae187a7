"""Makes Ctrl-C and SIGTERM stop a job at any point."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_RETRY_S = 0.05


@contextmanager
def stoppable() -> Iterator[None]:
    """Make either signal raise KeyboardInterrupt in the job.

    Python drops an exception that arises in a finaliser, and Ray's handles run many. So a signal
    that lands in one is sent again.
    """
    previous_hook = sys.unraisablehook

    def resend(dropped: "sys.UnraisableHookArgs") -> None:
        if dropped.exc_type is not KeyboardInterrupt:
            previous_hook(dropped)
            return
        timer = threading.Timer(_RETRY_S, os.kill, (os.getpid(), signal.SIGTERM))
        timer.daemon = True
        timer.start()

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.unraisablehook = resend
    try:
        yield
    finally:
        sys.unraisablehook = previous_hook
