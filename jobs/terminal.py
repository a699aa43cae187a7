"""Prints what jobs say, with one progress bar, or plain lines where there is no terminal."""

import logging
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TextIO

from pipelines.common.progress import Advance

_LINE_INTERVAL_S = 10
_BURST_S = 0.05  # the first results may arrive in a burst, which says nothing about the speed


def show(text: str) -> None:
    """Print one line of output."""
    _print_line(_escape_controls(text), sys.stdout)


def show_lines(lines: Iterable[str]) -> None:
    """Print each line as soon as it is there."""
    for line in lines:
        show(line)


def show_error(text: str) -> None:
    """Print an error as one line."""
    line = " ".join(text.splitlines())
    _print_line(f"error: {_escape_controls(line)}", sys.stderr)


def show_log(*, verbose: bool = False) -> None:
    """Print the log messages of pipelines. With `verbose`, Ray is left to print its own too."""
    for name in ("models", "pipelines", "tune"):
        logger = logging.getLogger(name)
        logger.handlers = [_LogHandler()]
        logger.propagate = False
        logger.setLevel(logging.DEBUG if verbose else logging.INFO)


@contextmanager
def progress(label: str, total_s: float) -> Iterator[Advance]:
    """Show the progress through `total_s` seconds of EEG. Yield the function that advances it."""
    display = _progress_bar if sys.stderr and sys.stderr.isatty() else _progress_lines
    with display(label, _SpeedMeter(total_s)) as advance:
        yield advance


class _SpeedMeter:
    """Measures speed from the first result on, since the time before it is Ray's start."""

    def __init__(self, total_s: float) -> None:
        self.total_s = total_s
        self.done_s = 0.0
        self._started_at: float | None = None
        self._done_at_start_s = 0.0

    def add(self, seconds: float) -> None:
        self.done_s += seconds
        now = time.monotonic()
        if self._started_at is None or now - self._started_at < _BURST_S:
            self._started_at = now
            self._done_at_start_s = self.done_s

    def __str__(self) -> str:
        text = f"{self.done_s / 3600:,.2f} of {self.total_s / 3600:,.2f} h"
        measured_s = self.done_s - self._done_at_start_s
        if self._started_at is None or measured_s <= 0:
            return text
        speed = measured_s / (time.monotonic() - self._started_at)
        remaining_s = max(0, self.total_s - self.done_s)
        time_left = timedelta(seconds=round(remaining_s / speed))
        return f"{text}, {speed:,.0f}x real time, {time_left} left"


@contextmanager
def _progress_bar(label: str, meter: _SpeedMeter) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn

    columns = (SpinnerColumn(), label, BarColumn(), "{task.description}")
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        # The total is slightly less, so that rounding in the sum cannot leave the bar unfinished.
        task = bar.add_task(str(meter), total=meter.total_s * (1 - 1e-9))

        def advance(seconds: float) -> None:
            meter.add(seconds)
            bar.update(task, completed=meter.done_s, description=str(meter))

        yield advance


@contextmanager
def _progress_lines(label: str, meter: _SpeedMeter) -> Iterator[Advance]:
    shown_at = 0.0

    def show_meter() -> None:
        nonlocal shown_at
        shown_at = time.monotonic()
        _print_line(f"{label}: {meter}", sys.stderr)

    def advance(seconds: float) -> None:
        meter.add(seconds)
        if time.monotonic() - shown_at > _LINE_INTERVAL_S:
            show_meter()

    show_meter()
    yield advance
    show_meter()


class _LogHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        _print_line(prefix + _escape_controls(record.getMessage()), sys.stderr)


def _print_line(line: str, stream: TextIO | None) -> None:
    """Print a line. If its reader has left, as `head` does, the job goes on without output."""
    if stream is None:  # closed before the job began
        return
    try:
        print(line, file=stream, flush=True)
    except BrokenPipeError:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def _escape_controls(text: str) -> str:
    """Escape control characters, which file names may hold and a terminal would obey."""
    return "".join(
        character if character.isprintable() else character.encode("unicode_escape").decode()
        for character in text
    )
