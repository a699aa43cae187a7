"""Telling an archive that has moved from another archive with the same file names."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from eeg.edf import ByteSource
from eeg.errors import IctalError
from eeg.labels.bonn import segment_name
from pipelines.archive.listing import Archive, Listing
from pipelines.results.names import as_text
from pipelines.results.recording_identity import digest_samples
from pipelines.results.schema import RecordingRow
from pipelines.storage.errors import StorageError, stops_all_reading, storage_errors
from pipelines.storage.location import Entry, Location

_SAMPLE_BYTES = 4096
_BLOCK_BYTES = 8 << 20
_FILES_COMPARED = 5

_Match = tuple[Entry, RecordingRow]  # a listed file, and the stored row with its path


def content_id(archive: Archive, file: Entry) -> str:
    """Return a digest of the samples in the middle of the file, or "" if they cannot be read."""
    return _read_digest(archive, file, lambda source: _digest(source, file.size))


def sample_digests(archive: Archive, file: Entry) -> str:
    """Return the digests by which decisions find the file, or "" if it cannot be read."""
    return _read_digest(archive, file, lambda source: digest_samples(source, archive.root.threads))


def _read_digest(archive: Archive, file: Entry, digest: Callable[[ByteSource], str]) -> str:
    if segment_name(file.path):  # Bonn's text is converted whole at each opening
        return ""
    try:
        with storage_errors("read", (archive.root / file.path).url):
            return digest(archive.source(file))
    except IctalError as error:
        if stops_all_reading(error):
            raise
        return ""


def find_moved(listing: Listing, rows: Mapping[str, RecordingRow]) -> tuple[str, ...]:
    """Return the paths of the rows that were scored from this archive at another location.

    Raise if the listed files have the paths of stored rows, but are other recordings.
    """
    here = as_text(listing.archive.root.url)
    matches: dict[str, list[_Match]] = defaultdict(list)
    for file in listing.recordings:
        row = rows.get(as_text(file.path))
        if row and row.archive and row.archive != here:
            matches[row.archive].append((file, row))
    moved = []
    for earlier_root, own in matches.items():
        _check_same_recordings(listing.archive, own)
        if listing.whole:
            moved += [row.path for row in rows.values() if row.archive == earlier_root]
        else:
            moved += [row.path for _, row in own]
    return tuple(moved)


def _check_same_recordings(archive: Archive, matches: Sequence[_Match]) -> None:
    """Compare a few of the files. Some may have changed since, but not most of them."""
    scored = [(file, row) for file, row in matches if row.status == "scored"]
    step = max(1, len(scored) // _FILES_COMPARED)
    same = 0
    different = []
    errors = []
    for file, row in scored[::step][:_FILES_COMPARED]:
        try:
            with storage_errors("read", (archive.root / file.path).url):
                is_same = is_same_recording(archive, file, row)
        except StorageError as error:
            if stops_all_reading(error):
                raise
            errors.append(error)
            continue
        if is_same:
            same += 1
        else:
            different.append(row)
    if len(different) > same:
        row = different[0]
        raise IctalError(
            f"--out holds the results of {row.archive}/{row.path}, and {archive.root / row.path} "
            "is another recording, which would replace them; choose another --out, or score a "
            "folder that holds both into a new one"
        )
    if errors and not same:
        raise errors[0]


def is_same_recording(
    archive: Archive, file: Entry, row: RecordingRow, *, every_byte: bool = True
) -> bool:
    """Whether `file`, wherever it lies, is the recording that `row` was scored from.

    With `every_byte`, it is compared whole with the original, if that is still on this disk.
    """
    if file.size < row.size_bytes:  # a recording may have grown, but none shrinks
        return False
    try:
        source, header = archive.open(file)
    except StorageError:
        raise
    except IctalError:  # it has no sound header, and the one that was scored had
        return False
    original = _unchanged_original(row) if every_byte else None
    if original and file.size == row.size_bytes:
        return _have_equal_bytes(source, original)
    if row.content_id:
        return _digest(source, row.size_bytes) == row.content_id
    # A row of format 1 has no digest.
    return file.size == row.size_bytes and header.start == row.start


def _unchanged_original(row: RecordingRow) -> ByteSource | None:
    """Open the file that the row was scored from, if it is still on this machine's disk."""
    archive = Archive(Location.parse(row.archive))
    if not archive.root.is_local:
        return None
    try:
        file = (archive.root / row.path).entry()
    except StorageError:
        return None
    if file is None or file.size != row.size_bytes or file.version != row.stamp:
        return None
    return archive.source(Entry(row.path, file.size, file.version))


def _have_equal_bytes(first: ByteSource, second: ByteSource) -> bool:
    for start in range(0, first.size, _BLOCK_BYTES):
        stop = min(first.size, start + _BLOCK_BYTES)
        if first.read(start, stop) != second.read(start, stop):
            return False
    return True


def _digest(source: ByteSource, size: int) -> str:
    """`size` is the file's size when it was scored."""
    start = size // 2
    sample = source.read(start, min(size, start + _SAMPLE_BYTES))
    return hashlib.sha256(sample).hexdigest()[:16]
