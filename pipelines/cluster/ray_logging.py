"""Keeping what Ray has to say in Ray's logs, and off the terminal."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

import ray._private.worker
import ray.data

_STDERR = 2


def silence_ray_logs() -> None:
    # The raylet's notes are printed whatever `log_to_driver` says. Its own log has them too.
    ray._private.worker.print_to_stdstream = lambda data, ignore_prefix: None
    context = ray.data.DataContext.get_current()
    context.enable_progress_bars = False
    context.print_on_execution_start = False
    for name in ("ray", "ray.data", "ray.train", "ray.tune"):
        for handler in logging.getLogger(name).handlers:
            if _is_rays_terminal(handler):
                handler.setLevel(logging.CRITICAL)


def _is_rays_terminal(handler: logging.Handler) -> bool:
    """Files and captures are streams too, and those that others have added must keep listening."""
    kind = type(handler)
    return kind is logging.StreamHandler or (
        issubclass(kind, logging.StreamHandler) and kind.__module__.startswith("ray.")
    )


@contextmanager
def native_output_to(file: Path) -> Iterator[None]:
    """Ray's C++ writes harmless notes to the standard error. Python keeps the real one."""
    if sys.stderr is not sys.__stderr__:  # a notebook or a test runner has taken it over
        yield
        return
    with (
        os.fdopen(os.dup(_STDERR), "w", buffering=1, errors="backslashreplace") as terminal,
        file.open("a") as log,
        redirect_stderr(terminal),
    ):
        os.dup2(log.fileno(), _STDERR)
        try:
            yield
        finally:
            os.dup2(terminal.fileno(), _STDERR)
