"""Recognising a recording by its samples, whatever its name is and however much it has grown."""

import hashlib
import zlib
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

from eeg.edf import ByteSource, FileSource
from eeg.errors import IctalError
from pipelines.common.threads import map_in_threads
from pipelines.results.archive_root import archive_root
from pipelines.results.schema import RecordingRow
from pipelines.storage.errors import storage_errors
from pipelines.storage.location import Location

# Stored decisions hold digests of these places, so none of the numbers may change.
_SAMPLE_BYTES = 4096
_FIRST_OFFSET = 16 * 2**10
_OFFSET_FACTOR = 16  # each place costs a request for every file that is scored
_FEATURELESS_BYTES = 512  # a flat line or a calibration wave is compressed to fewer
_FEATURELESS = "flat"


@dataclass(frozen=True)
class RecordingIdentity:
    """What a decision keeps of its recording. The fields are those of `RecordingRow`."""

    path: str
    size_bytes: int
    stamp: str
    content_id: str
    sample_digests: str

    @classmethod
    def of(cls, row: RecordingRow) -> Self:
        return cls(row.path, row.size_bytes, row.stamp, row.content_id, row.sample_digests)

    @property
    def first_digest(self) -> str:
        """The first digest that can tell recordings apart, or "" if there is none."""
        digests = self.sample_digests.split(",")
        return next((digest for digest in digests if digest != _FEATURELESS), "")

    def matches(self, other: Self) -> bool:
        """Whether both are one recording. Without digests, only the very same file is."""
        same_size = self.size_bytes == other.size_bytes
        both_have_content_id = bool(self.content_id and other.content_id)
        if same_size and both_have_content_id and self.content_id != other.content_id:
            return False
        if self.first_digest and other.first_digest:
            own_digests = self.sample_digests.split(",")
            other_digests = other.sample_digests.split(",")
            shared = min(len(own_digests), len(other_digests))
            if own_digests[:shared] != other_digests[:shared]:
                return False
            return self.first_digest == other.first_digest
        return same_size and self.path == other.path and self.stamp == other.stamp


def digest_samples(source: ByteSource, threads: int) -> str:
    """Return digests of the samples at fixed places, as a comma list. Growth only adds to it."""
    offsets = []
    offset = _FIRST_OFFSET
    while offset + _SAMPLE_BYTES <= source.size:
        offsets.append(offset)
        offset *= _OFFSET_FACTOR

    def digest(start: int) -> str:
        sample = source.read(start, start + _SAMPLE_BYTES)
        if len(zlib.compress(sample)) < _FEATURELESS_BYTES:
            return _FEATURELESS
        return hashlib.sha256(sample).hexdigest()[:12]

    return ",".join(map_in_threads(digest, offsets, threads))


def identify(row: RecordingRow, moved_to: Location | None, anonymous: bool) -> RecordingIdentity:
    """Return the row's identity. An earlier release's row has no digests, so its file is read."""
    identity = RecordingIdentity.of(row)
    if row.sample_digests or not (moved_to or row.archive):
        return identity
    root = archive_root(row, moved_to, anonymous)
    try:
        digests = _read_digests(root, identity, moved=moved_to is not None)
    except IctalError:
        return identity
    return replace(identity, sample_digests=digests)


@lru_cache(maxsize=1024)
def _read_digests(root: Location, scored: RecordingIdentity, *, moved: bool) -> str:
    """Return "" unless the file is the one that was scored. A moved one has a new version."""
    location = root / scored.path
    file = location.entry()
    if file is None or file.size != scored.size_bytes:
        return ""
    if file.version != scored.stamp and not moved:
        return ""
    with storage_errors("read", location.url):
        return digest_samples(FileSource(location.fs, location.path, file.size), root.threads)
