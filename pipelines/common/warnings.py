"""Saying a few of many warnings, and where the rest are."""

import logging
from collections.abc import Sequence

log = logging.getLogger(__name__)


def log_first_warnings(warnings: Sequence[str], most: int, rest: str) -> None:
    """`rest` is said if any are left out, with the number of them all for its %d."""
    for warning in warnings[:most]:
        log.warning("%s", warning)
    if len(warnings) > most:
        log.warning(rest, len(warnings))
