"""Storage errors: telling their kinds apart, and naming the cause and remedy of each."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from eeg.errors import IctalError

ARCHIVED = "it is archived in a cold storage class such as Glacier; restore it, and run again"

# The S3 libraries are slow to import, so their errors are given by name.
_AWS = "botocore.exceptions"
_BROKEN_ANSWER = "botocore.parsers.ResponseParserError"  # a busy store may answer with broken XML
_LIBRARY_ERRORS = (
    f"{_AWS}.BotoCoreError",
    f"{_AWS}.ClientError",
    "aiohttp.ClientError",
    _BROKEN_ANSWER,
)
_NO_ANSWER = (
    f"{_AWS}.ConnectionError",
    f"{_AWS}.HTTPClientError",
    f"{_AWS}.IncompleteReadError",
    "aiohttp.ClientError",
    "builtins.ConnectionError",
    "builtins.TimeoutError",
)
_INVALID_CREDENTIALS = ("Token", "InvalidAccessKeyId", "SignatureDoesNotMatch")
_WORTH_REPEATING = ("RequestTimeout", "SlowDown", "Throttl", "XAmzContentSHA256Mismatch")


class StorageError(IctalError):
    """A location could not be listed, read or written."""


def storage_error_types() -> tuple[type[Exception], ...]:
    """Return the errors that a disk or S3 may raise, for an `except` clause."""
    return (OSError, *_loaded(*_LIBRARY_ERRORS))


@contextmanager
def storage_errors(action: str, url: str) -> Iterator[None]:
    """Turn any storage library's error into a StorageError: "cannot `action` `url`: ..."."""
    try:
        yield
    except storage_error_types() as error:
        raise StorageError(
            f"cannot {action} {url}: {describe_storage_error(error, url)}"
        ) from error


def is_transient(error: BaseException) -> bool:
    """Whether the same request may succeed a little later."""
    if _is_overload(error) or _is_unanswered(error):
        return True
    if isinstance(error, _loaded(_BROKEN_ANSWER)):
        return True
    return _code(error).startswith(_WORTH_REPEATING)


def is_unreachable(error: BaseException) -> bool:
    """Whether no connection could be made, as at a wrong address."""
    return isinstance(error, _loaded(f"{_AWS}.ConnectionError"))


def is_archived(error: BaseException) -> bool:
    """Whether the object is in Glacier, or in an archive tier of Intelligent-Tiering."""
    return _code(_original(error)) == "InvalidObjectState"


def stops_all_reading(error: BaseException) -> bool:
    """Whether every other file would meet this error too, once the retries have been given up."""
    error = _original(error)
    if _has_invalid_credentials(error) or _is_unanswered(error):
        return True
    # A store may answer 500 for one damaged object.
    return _is_overload(error) and _code(error) not in ("500", "InternalError")


def describe_storage_error(error: BaseException, url: str) -> str:
    """Name the cause and the remedy. An S3 server's answer can hold the key, and is not quoted."""
    on_s3 = url.startswith("s3://")
    code = _code(error)
    if isinstance(error, _loaded(f"{_AWS}.NoCredentialsError", f"{_AWS}.PartialCredentialsError")):
        return (
            "no S3 credentials were found; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, "
            "or pass --anonymous for a public archive"
        )
    if is_archived(error):
        return ARCHIVED
    if on_s3 and _is_unanswered(error):
        return "the S3 server does not answer; check AWS_ENDPOINT_URL and the network"
    if isinstance(error, _loaded(f"{_AWS}.ParamValidationError")):
        return "that is not a valid bucket name; write s3://bucket/prefix"
    if isinstance(error, FileNotFoundError):
        return "it does not exist; check the " + ("bucket and prefix" if on_s3 else "path")
    # The answer to a HEAD request has no body, so an expired token is only a 400 there.
    refused = isinstance(error, PermissionError) or "Auth" in code or code == "400"
    if on_s3 and (refused or _has_invalid_credentials(error)):
        return (
            f"S3 refused the credentials ({code or 'access denied'}); check AWS_ACCESS_KEY_ID and "
            "AWS_SECRET_ACCESS_KEY, that they have not expired, and the bucket's policy"
        )
    if code:
        return f"S3 answered {code}; check the server and the AWS_* settings"
    if isinstance(error, PermissionError):
        return "permission denied; check its owner and mode"
    if isinstance(error, NotADirectoryError | FileExistsError):
        return "a file stands where a folder is needed; choose another path"
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full; free some space and run the same command again"
    return getattr(error, "strerror", None) or str(error)


def _loaded(*names: str) -> tuple[type[Exception], ...]:
    """Return the classes with these full names. A library that is not loaded has raised none."""
    parts = [name.rpartition(".") for name in names]
    return tuple(
        getattr(import_module(module), name) for module, _, name in parts if module in sys.modules
    )


def _original(error: BaseException) -> BaseException:
    """Return the storage library's own error."""
    if isinstance(error, StorageError) and error.__cause__:
        return error.__cause__
    return error


def _has_invalid_credentials(error: BaseException) -> bool:
    invalid = any(sign in _code(error) for sign in _INVALID_CREDENTIALS)
    return invalid or isinstance(error, _loaded(f"{_AWS}.NoCredentialsError"))


def _is_overload(error: BaseException) -> bool:
    status = _response(error).get("ResponseMetadata", {}).get("HTTPStatusCode")
    return status in (408, 429, 500, 502, 503, 504)


def _is_unanswered(error: BaseException) -> bool:
    no_answer = _loaded(*_NO_ANSWER)
    return isinstance(error, no_answer) or isinstance(error.__cause__, no_answer)


def _response(error: BaseException) -> dict[str, Any]:
    client_error = _loaded(f"{_AWS}.ClientError")
    answer = error if isinstance(error, client_error) else error.__cause__
    return dict(getattr(answer, "response", {})) if isinstance(answer, client_error) else {}


def _code(error: BaseException) -> str:
    return str(_response(error).get("Error", {}).get("Code", ""))
