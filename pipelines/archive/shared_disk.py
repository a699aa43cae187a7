"""Finding out, before any work, which nodes see a run's local archive and output folder.

Nodes that join later are not asked. They make the same two checks when they first touch a file:
`Archive.source` compares it with the listing, and `RunLock.marked_folder` looks for its marker.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import ray

from pipelines.archive.corpus import LabelledRecording
from pipelines.archive.driver_view import require_same_file
from pipelines.archive.listing import Archive
from pipelines.cluster.nodes import ask_nodes, live_nodes
from pipelines.storage.errors import StorageError
from pipelines.storage.location import Entry, Location

_FILES_COMPARED = 16
_TIMEOUT_S = 60  # for a node to answer


@dataclass(frozen=True)
class SharedDisk:
    """What the nodes of the cluster see of a run's folders."""

    node_ids: tuple[str, ...] | None = None  # those that see them all; None if any node will do
    cpus: float = math.inf  # of those nodes, if there are others
    archive_error: StorageError | None = None  # from a node that could be given work
    out_error: StorageError | None = None

    def require_archive(self) -> None:
        """Raise if work could land on a node that does not see the archive."""
        if self.archive_error:
            raise self.archive_error

    def limit_helpers(self, helpers: int) -> int:
        """Return `helpers`, or fewer if only part of the cluster can run them."""
        return int(min(helpers, self.cpus))


def require_shared_disk(
    archive: Archive, recordings: Iterable[LabelledRecording], out: Location
) -> None:
    """Raise if training could land on a node that does not see the archive, or `out`."""
    files = [item.recording.file for item in recordings]
    shared_disk = check_shared_disk(archive, files, out)
    shared_disk.require_archive()
    if shared_disk.out_error:
        raise shared_disk.out_error


def check_shared_disk(archive: Archive, files: Sequence[Entry], out: Location) -> SharedDisk:
    """Ask every other node whether it sees some of `files`, and the marked folder `out`."""
    if not archive.root.is_local and not out.is_local:
        return SharedDisk()
    resources = live_nodes()
    own_id = ray.get_runtime_context().get_node_id()
    sample = _spread_sample(archive.zips or files)
    others = [node_id for node_id in resources if node_id != own_id]
    answers = ask_nodes(others, _find_errors, archive.root, sample, out, timeout_s=_TIMEOUT_S)

    node_ids = [own_id]
    archive_errors = []
    out_errors = []
    for node_id, (archive_error, out_error) in answers.items():
        if archive_error is None and out_error is None:
            node_ids.append(node_id)
        elif resources[node_id].keys() & {"CPU", "GPU"}:
            archive_errors.append(archive_error)
            out_errors.append(out_error)

    cpus = math.inf
    if len(node_ids) < len(resources):
        cpus = sum(resources[node_id].get("CPU", 0) for node_id in node_ids)
    return SharedDisk(
        node_ids=tuple(node_ids),
        cpus=cpus,
        archive_error=next(filter(None, archive_errors), None),
        out_error=next(filter(None, out_errors), None),
    )


def _spread_sample(files: Sequence[Entry]) -> Sequence[Entry]:
    step = max(1, math.ceil(len(files) / _FILES_COMPARED))
    return files[::step]


def _find_errors(
    root: Location, files: Sequence[Entry], out: Location
) -> tuple[StorageError | None, StorageError | None]:
    """Run on each node. Return its errors for the archive and for the output folder."""
    archive_error = None
    out_error = None
    try:
        for file in files:
            require_same_file(root, file)
    except StorageError as error:
        archive_error = error
    try:
        out.require_marker()
    except StorageError as error:
        out_error = error
    return archive_error, out_error
