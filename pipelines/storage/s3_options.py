"""The settings for S3 that come from the environment."""

import math
import os

from eeg.errors import IctalError

_TIMEOUT_VARIABLE = "ICTAL_STORE_TIMEOUT_S"
LONGEST_TIMEOUT_S = 120.0  # also the default; a lock must not expire while its run waits

# The driver's settings travel with a location, since a cluster's nodes do not share its shell.
_S3_OPTIONS = {
    "key": ("AWS_ACCESS_KEY_ID",),
    "secret": ("AWS_SECRET_ACCESS_KEY",),
    "token": ("AWS_SESSION_TOKEN",),
    "endpoint_url": ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"),
    "region_name": ("AWS_REGION", "AWS_DEFAULT_REGION"),
    "checksums": ("AWS_REQUEST_CHECKSUM_CALCULATION",),
}


def read_s3_options(anonymous: bool) -> tuple[tuple[str, str | float], ...]:
    """Return the options of `RetryingS3FileSystem`, as pairs that can be hashed."""
    options: dict[str, str | float] = {"anon": anonymous, "timeout_s": _timeout_s()}
    for option, variables in _S3_OPTIONS.items():
        if anonymous and option in ("key", "secret", "token"):
            continue
        values = [os.environ[name] for name in variables if os.environ.get(name)]
        if values:
            options[option] = values[0]
    return tuple(options.items())


def _timeout_s() -> float:
    text = os.environ.get(_TIMEOUT_VARIABLE)
    if not text:
        return LONGEST_TIMEOUT_S
    try:
        timeout_s = float(text)
    except ValueError:
        timeout_s = math.nan
    if not 1 <= timeout_s <= LONGEST_TIMEOUT_S:
        raise IctalError(
            f"{_TIMEOUT_VARIABLE} is {text!r}; set it to a number of seconds from 1 to "
            f"{LONGEST_TIMEOUT_S:g}"
        )
    return timeout_s
