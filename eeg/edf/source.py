"""Read a recording's bytes by range."""

from dataclasses import dataclass
from typing import Protocol

from fsspec import AbstractFileSystem
from fsspec.implementations.local import LocalFileSystem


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
        data = self._read_range(start, stop)
        if len(data) != stop - start:
            raise OSError(
                f"the file changed while being read (got {len(data)} of {stop - start} bytes "
                f"at offset {start}); try again once it is complete"
            )
        return data

    def _read_range(self, start: int, stop: int) -> bytes:
        if isinstance(self.fs, LocalFileSystem):  # fsspec takes longer to open it than to read it
            with open(self.path, "rb") as file:  # noqa: PTH123 - paths are slow to make
                file.seek(start)
                return file.read(stop - start)
        data: bytes = self.fs.cat_file(self.path, start=start, end=stop)
        return data
