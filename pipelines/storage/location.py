"""A local path or an s3:// URL, with what it takes to open it on any node."""

import errno
import os
import posixpath
import shutil
import stat
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import fsspec

from eeg.errors import IctalError
from pipelines.common.threads import map_in_threads
from pipelines.storage.errors import StorageError, storage_errors
from pipelines.storage.s3_options import LONGEST_TIMEOUT_S, read_s3_options
from pipelines.storage.unshared import require_marker
from pipelines.storage.walk import is_empty_folder, walk

_S3 = "s3://"
_LOCAL_FILE_SYSTEM = fsspec.filesystem("file")


@dataclass(frozen=True)
class Entry:
    """A file in a listing."""

    path: str  # below the listed folder, with `/`
    size: int
    version: str  # changes when the file does
    is_link: bool = field(default=False, repr=False, compare=False, kw_only=True)  # a symbolic one
    # A recording's channels.tsv. It travels with the file to whichever process reads it.
    channel_table: "Entry | None" = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Location:
    """A file or a folder. Its path is always taken literally, and never as a pattern."""

    url: str  # an absolute path, or s3://bucket/key
    options: tuple[tuple[str, str | float], ...] = field(default=(), repr=False, compare=False)
    # A file that a node must see before it uses this location, and the folder that has it.
    marker: tuple[str, str] | None = field(default=None, repr=False, compare=False)

    @classmethod
    def parse(cls, text: str, *, anonymous: bool = False) -> Self:
        if text.startswith(_S3):
            if not text.removeprefix(_S3).strip("/"):
                raise IctalError(f"{text} names no bucket; write s3://bucket/prefix")
            return cls(text.rstrip("/"), read_s3_options(anonymous))
        text = text.removeprefix("file://")
        if "://" in text or not text:
            raise IctalError(f"cannot open {text!r}; give a local path or an s3:// URL")
        return cls(os.path.abspath(Path(text).expanduser()))  # noqa: PTH100 - keep links' names

    @classmethod
    def optional(cls, text: str | None, *, anonymous: bool = False) -> Self | None:
        return cls.parse(text, anonymous=anonymous) if text else None

    def __str__(self) -> str:
        return self.url

    def __truediv__(self, name: str) -> Self:
        return replace(self, url=f"{self.url.removesuffix('/')}/{name}")

    @property
    def is_local(self) -> bool:
        return not self.url.startswith(_S3)

    @property
    def name(self) -> str:
        return posixpath.basename(self.url)

    @property
    def parent(self) -> Self:
        return replace(self, url=posixpath.dirname(self.url))

    @property
    def path(self) -> str:
        """The name by which `fs` knows it."""
        return self.url.removeprefix(_S3)

    @property
    def fs(self) -> Any:
        """An fsspec filesystem. fsspec keeps one for each process and set of options."""
        self.require_marker()
        if self.is_local:
            return _LOCAL_FILE_SYSTEM
        from pipelines.storage.s3 import RetryingS3FileSystem  # s3fs is slow to import

        options: dict[str, Any] = dict(self.options, timeout_s=self.timeout_s)
        return RetryingS3FileSystem(**options)

    @property
    def timeout_s(self) -> float:
        """How long a request to S3 may make no progress before it is given up."""
        return float(dict(self.options).get("timeout_s", LONGEST_TIMEOUT_S))

    @property
    def threads(self) -> int:
        """How many threads are worth using for requests; on a disk, none."""
        return 0 if self.is_local else 16

    def require_marker(self) -> None:
        """Raise if this location has a marker that this node does not see."""
        if self.marker:
            require_marker(*self.marker)

    def holds(self, other: "Location") -> bool:
        """Whether `other` is this folder or lies below it."""
        prefix = self._resolved().removesuffix("/") + "/"
        return f"{other._resolved()}/".startswith(prefix)

    def read(self) -> bytes | None:
        """The file's content, or None if there is no such file."""
        with storage_errors("read", self.url), suppress(FileNotFoundError):
            data: bytes = self.fs.cat_file(self.path)
            return data
        return None

    def write(self, data: bytes, *, durable: bool = False) -> None:
        """Replace the file in one step, so that no reader ever sees half of it.

        If `durable` is set, wait until the disk has the file, its folder and that folder's name.
        """
        self.require_marker()
        with storage_errors("write", self.url):
            if not self.is_local:
                self.fs.pipe_file(self.path, data)
                return
            target = Path(self.url)
            target.parent.mkdir(parents=True, exist_ok=True)
            # Readers of a Parquet dataset pass over names that start with a dot.
            unfinished = target.with_name(f".{uuid.uuid4().hex}.partial")
            try:
                unfinished.write_bytes(data)
                if durable:
                    _flush(unfinished)
                unfinished.replace(target)
                if durable:
                    _flush(target.parent)
                    _flush(target.parent.parent)
            except BaseException:
                unfinished.unlink(missing_ok=True)
                raise

    def remove(self) -> None:
        """Delete the file, if it exists."""
        with storage_errors("delete", self.url), suppress(FileNotFoundError):
            self.fs.rm_file(self.path)

    def remove_files(self, paths: Iterable[str]) -> None:
        """Delete these files below this folder, and the subfolders that this leaves empty."""
        files = [self / path for path in paths]
        list(map_in_threads(Location.remove, files, self.threads))
        for folder in {file.parent for file in files}:
            while folder != self and folder.remove_if_empty():
                folder = folder.parent

    def remove_folder(self) -> None:
        """Delete this folder and all that it holds. Links in it are not followed."""
        self.require_marker()
        # fsspec's `rm` would take a path with `[`, `*` or `?` in it for a pattern.
        if not self.is_local:
            self.remove_files(file.path for file in self.files(missing_ok=True))
            return
        with storage_errors("delete", self.url), suppress(FileNotFoundError):
            if Path(self.url).is_symlink():
                Path(self.url).unlink()
            else:
                shutil.rmtree(self.url)

    def remove_if_empty(self) -> bool:
        """Delete this local folder if it holds nothing, and return whether it did."""
        if not self.is_local:
            return False
        try:
            Path(self.url).rmdir()
        except OSError:
            return False
        return True

    def names(self) -> list[str]:
        """List the files and the folders directly in this folder. Empty folders are left out."""
        names = self.all_names()
        if not self.is_local:
            return names
        with storage_errors("list", self.url):
            return [name for name in names if not is_empty_folder(Path(self.url, name))]

    def all_names(self) -> list[str]:
        """Like `names`, but with empty folders. On a disk, that is much quicker."""
        with storage_errors("list", self.url), suppress(FileNotFoundError):
            if self.is_local:
                return sorted(os.listdir(self.url))  # noqa: PTH208 - paths are slow to make
            prefix = f"{self.path}/"
            keys = [key for key in self.fs.ls(self.path) if key.startswith(prefix)]
            names = {key.removeprefix(prefix).rstrip("/") for key in keys}
            return sorted(names - {""})
        return []

    def names_after(self, start: str) -> list[str]:
        """List the objects below this S3 prefix whose names sort after `start`."""
        bucket, _, prefix = f"{self.path}/".partition("/")
        names: list[str] = []
        while True:
            last = names[-1] if names else start
            with storage_errors("list", self.url):
                page = self.fs.call_s3(
                    "list_objects_v2", Bucket=bucket, Prefix=prefix, StartAfter=prefix + last
                )
            names += [item["Key"].removeprefix(prefix) for item in page.get("Contents", ())]
            if not page.get("IsTruncated"):
                return names

    def entry(self) -> Entry | None:
        """This file as its folder would list it, or None if it is not a file."""
        self.require_marker()
        with storage_errors("read", self.url), suppress(FileNotFoundError):
            if self.is_local:
                status = _file_status(self.url)
                return _local_entry(self.name, status) if status else None
            info = self.fs.info(self.path)
            return _s3_entry(self.name, info) if info["type"] == "file" else None
        return None

    def files(self, *, missing_ok: bool = False) -> list[Entry]:
        """Every file below this folder, in the order of their paths."""
        try:
            with storage_errors("list", self.url):
                entries = list(self._local_files() if self.is_local else self._objects())
        except StorageError as error:
            if missing_ok and isinstance(error.__cause__, FileNotFoundError):
                return []
            raise
        return sorted(entries, key=lambda entry: entry.path)

    def ages_s(self, newest: str) -> dict[str, float]:
        """Return how much older each file here is than `newest`, by the store's own clock."""
        with storage_errors("list", self.url):
            found = self.fs.find(self.path, detail=True)
        times_s = {}
        for key, info in found.items():
            time_s = info["mtime"] if self.is_local else info["LastModified"].timestamp()
            times_s[posixpath.basename(key)] = time_s
        return {name: times_s.get(newest, time_s) - time_s for name, time_s in times_s.items()}

    def _resolved(self) -> str:
        return os.path.realpath(self.url) if self.is_local else self.url

    def _local_files(self) -> Iterator[Entry]:
        return (_local_entry(path, status, is_link) for path, status, is_link in walk(self.url))

    def _objects(self) -> Iterator[Entry]:
        for key, info in self.fs.find(self.path, detail=True).items():
            if key.startswith(f"{self.path}/") and not key.endswith("/"):
                yield _s3_entry(key[len(self.path) + 1 :], info)


def _file_status(path: str) -> os.stat_result | None:
    """Return None if something other than a file is there, or the path leads nowhere."""
    try:
        status = os.stat(path)  # noqa: PTH116 - paths are slow to make
    except ValueError:  # no file can have this name
        return None
    except OSError as error:
        if error.errno in (errno.ENOTDIR, errno.ELOOP):
            return None
        raise
    return status if stat.S_ISREG(status.st_mode) else None


def _flush(path: Path) -> None:
    """Wait until a file's content, or a folder's names, are on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno != errno.EINVAL or not path.is_dir():  # some shares cannot flush a folder
            raise
    finally:
        os.close(descriptor)


def _s3_entry(path: str, info: dict[str, Any]) -> Entry:
    # A listing and a HEAD request give the time to different precisions, but the same ETag.
    version = info.get("ETag", "").strip('"') or f"{info['LastModified']:%Y%m%d%H%M%S}"
    return Entry(path, info["size"], version)


def _local_entry(path: str, status: os.stat_result | None, is_link: bool = False) -> Entry:
    if status is None:  # a dead link is listed, so that reading it reports the error
        return Entry(path, size=0, version="")
    return Entry(path, status.st_size, str(status.st_mtime_ns), is_link=is_link)
