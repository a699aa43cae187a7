"""Finding the folder that holds a row's recording, without listing the archive."""

from pipelines.archive.left_out import is_recording
from pipelines.results.schema import RecordingRow
from pipelines.storage.location import Location


def archive_root(row: RecordingRow, moved_to: Location | None, anonymous: bool) -> Location:
    """Return the folder that `row.path` is relative to. `moved_to` may name one recording."""
    if moved_to is None:
        return Location.parse(row.archive, anonymous=anonymous)
    return moved_to.parent if is_recording(moved_to.name) else moved_to
