"""Saying that a run waits, when its workers may be waiting for S3."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from pipelines.common.progress import Advance
from pipelines.common.threads import PeriodicThread
from pipelines.storage.location import Location

log = logging.getLogger(__name__)


@contextmanager
def reporting_waits(advance: Advance, archive: Location) -> Iterator[Advance]:
    """Yield `advance`, and log a line once for each long time in which it is not called.

    The workers say so too when S3 stalls, but their logs do not reach the terminal.
    """
    if archive.is_local:
        yield advance
        return
    quiet_s = archive.timeout_s / 3
    last_result_at: float | None = time.monotonic()  # None once the wait has been reported

    def note_result(seconds: float) -> None:
        nonlocal last_result_at
        last_result_at = time.monotonic()
        advance(seconds)

    def report_wait() -> None:
        nonlocal last_result_at
        since = last_result_at
        if since is not None and time.monotonic() - since > quiet_s:
            last_result_at = None
            log.info("No result for %.0f s; waiting for the workers, or for %s.", quiet_s, archive)

    with PeriodicThread(report_wait, quiet_s / 8):
        yield note_result
