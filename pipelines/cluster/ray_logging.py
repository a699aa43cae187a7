"""Keeping Ray's messages in Ray's logs, and off the terminal unless they are asked for."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from pipelines.cluster.ray_internals import silence_raylet_messages

log = logging.getLogger(__name__)

_STDERR = 2


def is_verbose() -> bool:
    """Return whether Ray's own output is wanted: `--verbose` lowers our log level to DEBUG."""
    return log.isEnabledFor(logging.DEBUG)


def silence_ray_logs() -> None:
    """Keep Ray's Python logs and progress bars off the terminal."""
    if is_verbose():
        return
    import ray.data  # not at the top: it takes a second, in which the fork server can be starting

    silence_raylet_messages()
    context = ray.data.DataContext.get_current()
    context.enable_progress_bars = False
    context.print_on_execution_start = False
    for name in ("ray", "ray.data", "ray.train", "ray.tune"):
        for handler in logging.getLogger(name).handlers:
            if _is_ray_terminal_handler(handler):
                handler.setLevel(logging.CRITICAL)


def _is_ray_terminal_handler(handler: logging.Handler) -> bool:
    """Files and captures are streams too, and a handler that a user added must keep working."""
    kind = type(handler)
    if kind is logging.StreamHandler:
        return True
    return issubclass(kind, logging.StreamHandler) and kind.__module__.startswith("ray.")


@contextmanager
def redirect_native_stderr(file: Path) -> Iterator[None]:
    """Send the harmless messages of Ray's C++ to `file`. Python keeps the real standard error."""
    taken_over = sys.stderr is not sys.__stderr__  # by a notebook or a test runner
    if taken_over or is_verbose():
        yield
        return
    with (
        os.fdopen(os.dup(_STDERR), "w", buffering=1, errors="backslashreplace") as terminal,
        file.open("a") as log_file,
        redirect_stderr(terminal),
    ):
        os.dup2(log_file.fileno(), _STDERR)
        try:
            yield
        finally:
            os.dup2(terminal.fileno(), _STDERR)
