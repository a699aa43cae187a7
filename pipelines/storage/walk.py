"""Listing the files below a local folder, through links."""

import os
from collections.abc import Iterator
from pathlib import Path

from pipelines.storage.errors import storage_errors


def walk(root: str) -> Iterator[tuple[str, os.stat_result | None, bool]]:
    """Yield each file's path below `root`, its status, and whether it is a live link.

    A dead link has no status. Links are followed, but each folder is entered once. Links go last,
    so that a folder which lies below `root` is listed by its own name.
    """
    folders = [(root, "")]
    linked_folders: list[tuple[str, str]] = []
    entered = set()
    while folders or linked_folders:
        if not folders:
            linked_folders.sort()
            folders.append(linked_folders.pop(0))
        folder, prefix = folders.pop()
        status = Path(folder).stat()
        inode = (status.st_dev, status.st_ino)
        if inode in entered:
            continue
        entered.add(inode)
        with storage_errors("list", folder), os.scandir(folder) as children:
            for child in children:
                path = prefix + child.name
                try:
                    if not child.is_dir():
                        yield path, child.stat(), child.is_symlink()
                    elif child.is_symlink():
                        linked_folders.append((child.path, f"{path}/"))
                    else:
                        folders.append((child.path, f"{path}/"))
                except OSError:
                    yield path, None, False


def is_empty_folder(path: Path) -> bool:
    try:
        with os.scandir(path) as children:
            return next(children, None) is None
    except OSError:  # a file, or a folder that may not be read
        return False
