"""Bonn's text segments, loose or in zips, presented as recordings like any other."""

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
_SET_ZIPS = {f"{letter}.zip" for letter in "zonfs"}
_SEGMENTS_TRIED = 5
# RuntimeError is for a password, and covers a kind of compression that Python lacks.
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ValueError)


@dataclass(frozen=True)
class _InMemory:
    data: bytes = field(repr=False)

    @property
    def size(self) -> int:
        return len(self.data)

    def read(self, start: int, stop: int) -> bytes:
        return self.data[start:stop]


def may_hold_segments(path: str) -> bool:
    return path.lower().endswith(".zip") or segment_name(path) is not None


def find_segments(
    root: Location, files: Sequence[Entry]
) -> tuple[tuple[Entry, ...], tuple[Entry, ...]]:
    """The segments among `files` and the zips that hold any. One that is in both counts once."""
    zipped = {file: list(_members(root, file)) for file in files if _is_small_zip(file)}
    zips = tuple(file for file, members in zipped.items() if members)
    by_name: dict[str, Entry] = {}
    for file in (*files, *(member for members in zipped.values() for member in members)):
        if (name := segment_name(file.path)) and file.size <= _MAX_SEGMENT_BYTES:
            by_name.setdefault(name, file)
    segments = tuple(sorted(by_name.values(), key=lambda file: file.path))
    if not any(_is_segment(root, zips, file) for file in segments[:_SEGMENTS_TRIED]):
        return (), ()
    return segments, zips


def open_segment(root: Location, zips: Sequence[Entry], file: Entry) -> _InMemory:
    holder = next((entry for entry in zips if file.path.startswith(f"{entry.path}/")), None)
    if holder is None:
        location = root / file.path
        return _InMemory(as_edf(location.fs.cat_file(location.path)))
    try:
        data = _open_zip(root, holder).read(file.path.removeprefix(f"{holder.path}/"))
    except _ZIP_FAULTS:
        raise DamagedRecordingError(
            f"cannot unpack it from {holder.path}; copy that again"
        ) from None
    return _InMemory(as_edf(data))


def _is_small_zip(file: Entry) -> bool:
    return file.path.lower().endswith(".zip") and file.size <= _MAX_ZIP_BYTES


def _is_segment(root: Location, zips: Sequence[Entry], file: Entry) -> bool:
    try:
        with storage_errors("read", (root / file.path).url):
            open_segment(root, zips, file)
    except DamagedRecordingError:
        return False
    return True


def _members(root: Location, file: Entry) -> Iterator[Entry]:
    location = root / file.path
    try:
        with storage_errors("read", location.url):
            members = _open_zip(root, file).infolist()
    except _ZIP_FAULTS:
        if location.name.lower() in _SET_ZIPS:
            raise IctalError(f"{location} is not a readable zip file; copy it again") from None
        return
    for member in members:
        if segment_name(member.filename):
            yield Entry(f"{file.path}/{member.filename}", member.file_size, f"{member.CRC:08x}")


@lru_cache(maxsize=8)
def _open_zip(root: Location, file: Entry) -> zipfile.ZipFile:
    """Fetched once in each process. The entry's stamp keeps a changed zip out of the cache."""
    location = root / file.path
    return zipfile.ZipFile(io.BytesIO(location.fs.cat_file(location.path)))
