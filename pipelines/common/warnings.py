"""Logging a few of many warnings."""

import logging
from collections.abc import Sequence

log = logging.getLogger(__name__)


def log_first_warnings(warnings: Sequence[str], most: int, rest: str) -> None:
    """Log the first `most`. If there are more, also log `rest`, whose %d is the total."""
    for warning in warnings[:most]:
        log.warning("%s", warning)
    if len(warnings) > most:
        log.warning(rest, len(warnings))
