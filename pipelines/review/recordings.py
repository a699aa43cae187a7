"""Opens scored recordings for the viewer, and refuses those that are no longer as scored."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

from eeg.channels.aliases import Aliases
from eeg.edf import ByteSource, Header, Segment, read_segments
from eeg.errors import IctalError
from eeg.labels.bonn import segment_name
from eeg.viewer_montages import Line, MontageName, find_montages
from pipelines.archive.channel_tables import attach_table
from pipelines.archive.listing import Archive, Listing, list_archive
from pipelines.results.archive_root import archive_root
from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.scoring.identity import is_same_recording
from pipelines.storage.errors import storage_errors
from pipelines.storage.location import Entry, Location

_OPEN_FILES = 64
_CHANGED = "{} has changed since it was scored; run `ictal score` again"


@dataclass(frozen=True)
class OpenRecording:
    """All that is needed to read any page of a recording in one request."""

    source: ByteSource
    header: Header
    segments: tuple[Segment, ...]
    montages: dict[MontageName, tuple[Line, ...]]


class Recordings:
    """Finds each row's file without listing the archive, and keeps the latest headers."""

    def __init__(self, moved_to: Location | None, anonymous: bool) -> None:
        self._moved_to = moved_to
        self._anonymous = anonymous
        self._cached_open = lru_cache(maxsize=_OPEN_FILES)(self._open)
        self._cached_listing = lru_cache(maxsize=1)(list_archive)

    @contextmanager
    def reading(self, row: RecordingRow, aliases: Aliases) -> Iterator[OpenRecording]:
        """Yield the row's recording. Whatever goes wrong with its storage is an IctalError."""
        root = archive_root(row, self._moved_to, self._anonymous)
        url = (root / row.path).url
        with storage_errors("read", url):
            archive, file = self._find(root, row.path)
            if file is None:
                raise IctalError(
                    f"{url} cannot be reached; if the archive has moved, "
                    "start `ictal review` with --moved-to"
                )
            # A file that was moved has a new version, so `_open` compares its samples.
            if row.has_changed(file, moved=self._moved_to is not None):
                raise IctalError(_CHANGED.format(url))
            yield self._cached_open(archive, file, row, aliases)

    def _find(self, root: Location, path: str) -> tuple[Archive, Entry | None]:
        if found := (root / path).entry():
            return Archive(root), Entry(path, found.size, found.version)
        # Only a listing knows the members of a zip file, and the names that are not UTF-8.
        if segment_name(path) or "\\x" in path:
            listing: Listing = self._cached_listing(root)
            files = (file for file in listing.recordings if as_text(file.path) == path)
            return listing.archive, next(files, None)
        return Archive(root), None

    def _open(
        self, archive: Archive, file: Entry, row: RecordingRow, aliases: Aliases
    ) -> OpenRecording:
        if self._moved_to and not is_same_recording(archive, file, row, every_byte=False):
            raise IctalError(_CHANGED.format(archive.root / row.path))
        source, header = archive.open(attach_table(archive.root, file))
        segments = read_segments(source, header)
        return OpenRecording(source, header, segments, find_montages(header, aliases))
