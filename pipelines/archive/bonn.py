"""Reads Bonn's text segments, loose or in zips, as if they were EDF recordings."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from eeg.errors import DamagedRecordingError, IctalError
from eeg.labels.bonn import SAMPLES, as_edf, segment_name
from pipelines.storage.errors import storage_errors
from pipelines.storage.location import Entry, Location

_MAX_ZIP_BYTES = 16 * 2**20  # the whole set takes 3 MiB
_MAX_SEGMENT_BYTES = 32 * SAMPLES
_BONN_ZIP_NAMES = {f"{letter}.zip" for letter in "zonfs"}
_SEGMENTS_TRIED = 5
# RuntimeError is for a password, and covers a kind of compression that Python lacks.
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ValueError)


@dataclass(frozen=True)
class _BytesSource:
    data: bytes = field(repr=False)

    @property
    def size(self) -> int:
        return len(self.data)

    def read(self, start: int, stop: int) -> bytes:
        return self.data[start:stop]


def may_hold_segments(path: str) -> bool:
    """Return whether the name is that of a zip or of a segment."""
    return path.lower().endswith(".zip") or segment_name(path) is not None


def find_segments(
    root: Location, files: Sequence[Entry]
) -> tuple[tuple[Entry, ...], tuple[Entry, ...]]:
    """Return the segments among `files`, and the zips that hold any.

    A segment that is both loose and zipped counts once.
    """
    candidates = list(files)
    zips = []
    for file in filter(_is_small_zip, files):
        members = list(_list_zipped_segments(root, file))
        if members:
            zips.append(file)
            candidates += members

    by_name: dict[str, Entry] = {}
    for file in candidates:
        name = segment_name(file.path)
        if name and file.size <= _MAX_SEGMENT_BYTES:
            by_name.setdefault(name, file)
    segments = sorted(by_name.values(), key=lambda file: file.path)
    if not any(_is_segment(root, zips, file) for file in segments[:_SEGMENTS_TRIED]):
        return (), ()
    return tuple(segments), tuple(zips)


def open_segment(root: Location, zips: Sequence[Entry], file: Entry) -> _BytesSource:
    """Read a loose or zipped segment, and convert it to EDF in memory."""
    zip_file = next((entry for entry in zips if file.path.startswith(f"{entry.path}/")), None)
    if zip_file is None:
        location = root / file.path
        data = location.fs.cat_file(location.path)
        return _BytesSource(as_edf(data))
    member = file.path.removeprefix(f"{zip_file.path}/")
    try:
        data = _open_zip(root, zip_file).read(member)
    except _ZIP_ERRORS:
        raise DamagedRecordingError(
            f"cannot unpack it from {zip_file.path}; copy that again"
        ) from None
    return _BytesSource(as_edf(data))


def _is_small_zip(file: Entry) -> bool:
    return file.path.lower().endswith(".zip") and file.size <= _MAX_ZIP_BYTES


def _is_segment(root: Location, zips: Sequence[Entry], file: Entry) -> bool:
    try:
        with storage_errors("read", (root / file.path).url):
            open_segment(root, zips, file)
    except DamagedRecordingError:
        return False
    return True


def _list_zipped_segments(root: Location, file: Entry) -> Iterator[Entry]:
    location = root / file.path
    try:
        with storage_errors("read", location.url):
            members = _open_zip(root, file).infolist()
    except _ZIP_ERRORS:
        if location.name.lower() in _BONN_ZIP_NAMES:
            raise IctalError(f"{location} is not a readable zip file; copy it again") from None
        return
    for member in members:
        if segment_name(member.filename):
            yield Entry(f"{file.path}/{member.filename}", member.file_size, f"{member.CRC:08x}")


@lru_cache(maxsize=8)
def _open_zip(root: Location, file: Entry) -> zipfile.ZipFile:
    """Fetch a zip once in each process. A changed zip has a new version, so it is refetched."""
    location = root / file.path
    return zipfile.ZipFile(io.BytesIO(location.fs.cat_file(location.path)))
