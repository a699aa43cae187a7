"""Noticing that a Ray node has no folder, or another folder, where the driver has a local one."""

import os
import socket
from contextlib import suppress
from functools import cache
from pathlib import Path

from pipelines.storage.errors import StorageError

NOT_SHARED = "does not share the driver's disk"  # every such error says this


class UnsharedFolderError(StorageError):
    """This node does not see a local folder as the driver does."""


def unshared_error(path: str) -> UnsharedFolderError:
    """Make the error for this node, where `path` is missing or is not the driver's."""
    return UnsharedFolderError(
        f"the Ray node {socket.gethostname()} {NOT_SHARED}: {path} is missing or different there; "
        "use an s3:// URL, or mount the folder at the same path on every node"
    )


@cache
def require_marker(marker: str, folder: str) -> None:
    """Raise unless this process sees `marker`, a file that only the driver's `folder` has."""
    path = Path(marker)
    if not os.access(path, os.F_OK):
        refresh_file_status(path)
    if not os.access(path, os.F_OK):
        raise unshared_error(folder)


def refresh_file_status(path: Path) -> None:
    """Open `path` and its parents. Until then, NFS may answer from a cache that is a minute old."""
    for part in (*reversed(path.parents), path):
        with suppress(OSError):
            os.close(os.open(part, os.O_RDONLY))
