"""What jobs show: one progress bar, or plain lines where there is no terminal."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from pipelines.common.progress import Advance

_LINE_INTERVAL_S = 10


def show(text: str) -> None:
    print(_printable(text), flush=True)


def show_error(text: str) -> None:
    print(f"error: {_printable(' '.join(text.splitlines()))}", file=sys.stderr, flush=True)


def show_log() -> None:
    """Pass on what pipelines have to say, and nothing from libraries."""
    for name in ("pipelines", "tune"):
        logger = logging.getLogger(name)
        logger.handlers, logger.propagate = [_Notes()], False
        logger.setLevel(logging.INFO)


@contextmanager
def progress(label: str, total_s: float) -> Iterator[Advance]:
    meter = _Meter(total_s)
    with (_bar if sys.stderr.isatty() else _lines)(label, meter) as advance:
        yield advance


class _Meter:
    """Speed counts from the first result, since the time before it is Ray's start."""

    def __init__(self, total_s: float) -> None:
        self.total_s, self.done_s = total_s, 0.0
        self._since: tuple[float, float] | None = None

    def add(self, seconds: float) -> None:
        self.done_s += seconds
        if self._since is None or time.monotonic() - self._since[0] < 0.05:
            self._since = time.monotonic(), self.done_s

    def __str__(self) -> str:
        text = f"{self.done_s / 3600:,.2f} of {self.total_s / 3600:,.2f} h"
        if not self._since or self.done_s <= self._since[1]:
            return text
        speed = (self.done_s - self._since[1]) / (time.monotonic() - self._since[0])
        left = timedelta(seconds=round(max(0, self.total_s - self.done_s) / speed))
        return f"{text}, {speed:,.0f}x real time, {left} left"


@contextmanager
def _bar(label: str, meter: _Meter) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn

    columns = (SpinnerColumn(), label, BarColumn(), "{task.description}")
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(str(meter), total=meter.total_s * (1 - 1e-9))

        def advance(seconds: float) -> None:
            meter.add(seconds)
            bar.update(task, completed=meter.done_s, description=str(meter))

        yield advance


@contextmanager
def _lines(label: str, meter: _Meter) -> Iterator[Advance]:
    shown_at = 0.0

    def line() -> None:
        nonlocal shown_at
        shown_at = time.monotonic()
        print(f"{label}: {meter}", file=sys.stderr, flush=True)

    def advance(seconds: float) -> None:
        meter.add(seconds)
        if time.monotonic() - shown_at > _LINE_INTERVAL_S:
            line()

    line()
    yield advance
    line()


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + _printable(record.getMessage()), file=sys.stderr, flush=True)


def _printable(text: str) -> str:
    """File names may hold control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
