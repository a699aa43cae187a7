"""Comparing a node's view of an archive's file with the driver's.

An archive may be read-only, so it cannot be marked. A node has the right file if its size and its
time are as listed. If they are not, only the driver's node can tell whether the file has changed
or this node has another folder. Importing this module does not import Ray.
"""

import sys
from dataclasses import replace
from pathlib import Path

from pipelines.storage.errors import StorageError
from pipelines.storage.location import Entry, Location
from pipelines.storage.unshared import refresh_file_status, unshared_error


def require_same_file(root: Location, file: Entry) -> None:
    """Raise if `file` is unchanged, and yet this node sees no such file or a different one."""
    if _needs_drivers_view(root, file):
        _ask_driver(root, file)


def current_entry(root: Location, file: Entry) -> Entry | None:
    """Return `file` as the driver would list it now, or None if it is gone."""
    if _needs_drivers_view(root, file):
        return _ask_driver(root, file)
    return _find(root, file)


def _needs_drivers_view(root: Location, file: Entry) -> bool:
    if not root.is_local or _is_as_listed(root, file) or not _is_away_from_driver():
        return False
    refresh_file_status(Path(root.url, file.path))
    return not _is_as_listed(root, file)


def _is_as_listed(root: Location, file: Entry) -> bool:
    try:
        return _find(root, file) == file
    except StorageError:
        return False


def _find(root: Location, file: Entry) -> Entry | None:
    found = (root / file.path).entry()
    return None if found is None else replace(found, path=file.path)


def _is_away_from_driver() -> bool:
    ray = sys.modules.get("ray")  # a process that has not imported Ray is not one of its workers
    if ray is None or not ray.is_initialized():
        return False
    from pipelines.cluster.ray_internals import driver_node_id

    own_node_id: str = ray.get_runtime_context().get_node_id()
    return own_node_id != driver_node_id()


def _ask_driver(root: Location, file: Entry) -> Entry | None:
    """Return the driver's view of a file that is not as listed here. Raise if it is so there."""
    import ray

    from pipelines.cluster.nodes import run_on_node
    from pipelines.cluster.ray_internals import driver_node_id
    from pipelines.cluster.tasks import unwrapped_errors

    with unwrapped_errors():
        found: Entry | None = ray.get(run_on_node(driver_node_id(), _find, root, file))
    if found == file:
        raise unshared_error(f"{root / file.path}")
    return found
