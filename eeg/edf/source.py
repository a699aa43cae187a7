"""Read a recording's bytes by range."""

from dataclasses import dataclass
from typing import Protocol

from fsspec import AbstractFileSystem


class ByteSource(Protocol):
    """A file of known size that can be read by range."""

    @property
    def size(self) -> int: ...

    def read(self, start: int, stop: int) -> bytes:
        """Return the bytes from `start` up to `stop`, or raise an OSError."""


@dataclass(frozen=True)
class FileSource:
    """A file on any fsspec filesystem, with the size that it had when it was listed."""

    fs: AbstractFileSystem
    path: str
    size: int

    def read(self, start: int, stop: int) -> bytes:
        """Read up to the listed size at most. Raise an OSError if the file has shrunk."""
        stop = min(stop, self.size)
        if stop <= start:  # HTTP has no empty range
            return b""
        data: bytes = self.fs.cat_file(self.path, start=start, end=stop)
        if len(data) != stop - start:
            raise OSError(
                f"the file changed while being read (got {len(data)} of {stop - start} bytes "
                f"at offset {start}); try again once it is complete"
            )
        return data
