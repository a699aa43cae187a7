"""Finding each recording's labels, from the listing and without probing for files."""

import posixpath
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import TypeVar

from eeg.errors import IctalError
from eeg.labels.base import Embedded, Labels, SharedList, Sidecar, Timing
from eeg.labels.formats import FORMATS
from eeg.labels.text import decode_labels
from pipelines.archive.listing import Listing
from pipelines.common.text import some_of
from pipelines.common.threads import map_in_threads
from pipelines.storage.errors import (
    STORAGE_ERRORS,
    StorageError,
    describe_storage_error,
    storage_errors,
)
from pipelines.storage.location import Entry

T = TypeVar("T")

_MAX_LABEL_BYTES = 16 * 2**20


class LabelSearch:
    """Tries each format on the recordings that have no labels yet."""

    def __init__(self, listing: Listing, timings: Mapping[str, Timing]) -> None:
        self.found: dict[str, tuple[str, Labels]] = {}
        """The name of a format and what it says, by the recording's path."""
        self.doubted: set[str] = set()
        """Recordings that seem to have labels, which cannot be used."""
        self.warnings: list[str] = []
        self._listing, self._timings, self._root = listing, timings, listing.archive.root

    def run(self, *, embedded: bool = True) -> None:
        """Labels that are `embedded` cost a pass over each recording."""
        files = [file for file in self._other_files() if "/._" not in f"/{file.path}"]
        for kind in FORMATS:
            if isinstance(kind, Sidecar):
                self._read_sidecars(kind, files)
            elif isinstance(kind, SharedList):
                self._read_lists(kind, files)
            elif embedded:
                self._read_embedded(kind)

    def _read_sidecars(self, kind: Sidecar, files: Sequence[Entry]) -> None:
        files = [file for file in files if file.path.lower().endswith(kind.suffix)]
        by_stem = {file.path[: -len(kind.suffix)]: file for file in files}
        by_stem = {stem.lower(): file for stem, file in by_stem.items()} | by_stem
        owned = {
            path: file
            for path in self._timings
            if (file := next(filter(None, map(by_stem.get, _stems(path))), None))
        }
        due = [
            (path, file)
            for path, file in owned.items()
            if path not in self.found and not (kind.common_suffix and file.size > _MAX_LABEL_BYTES)
        ]
        results = self._attempts(partial(self._parse, file, kind.parse) for _, file in due)
        for (path, file), result in zip(due, results, strict=True):
            self._take(kind.name, path, file.path, result)
        orphans = sorted({file.path for file in files} - {file.path for file in owned.values()})
        if orphans and self._listing.whole and not kind.common_suffix:
            self.warnings.append(f"label files without a recording: {some_of(orphans)}")

    def _read_lists(self, kind: SharedList, files: Sequence[Entry]) -> None:
        lists = [file for file in files if kind.file_name.fullmatch(posixpath.basename(file.path))]
        scopes = [self._scope(file) for file in lists]

        def parse(scope: Mapping[str, list[str]], text: str) -> Mapping[str, Labels]:
            return kind.parse(text, {name: self._timings[at[0]] for name, at in scope.items()})

        results = self._attempts(
            partial(self._parse, file, partial(parse, scope))
            for file, scope in zip(lists, scopes, strict=True)
        )
        for file, scope, result in zip(lists, scopes, results, strict=True):
            if isinstance(result, IctalError):
                self.warnings.append(f"cannot use {file.path}: {result}")
                self.doubted.update(path for paths in scope.values() for path in paths)
                continue
            for name, labels in result.items():
                for path in scope.get(name, ()):
                    self.found.setdefault(path, (kind.name, labels))
            if (absent := [name for name in result if name not in scope]) and self._listing.whole:
                seizures = sum(len(result[name].seizures) for name in absent)
                self.warnings.append(absent_warning(file.path, absent, seizures))

    def _scope(self, file: Entry) -> dict[str, list[str]]:
        """The recordings beside a list, by name; all of them if lists are kept apart."""
        folder = posixpath.dirname(file.path)
        beside = [path for path in self._timings if posixpath.dirname(path) == folder]
        scope = defaultdict(list)
        for path in beside or self._timings:
            scope[posixpath.basename(path).lower()].append(path)
        return dict(scope)

    def _read_embedded(self, kind: Embedded) -> None:
        due = [file for file in self._listing.recordings if file.path not in self.found]
        source = self._listing.archive.source
        results = self._attempts(
            partial(kind.read, file.path, partial(source, file)) for file in due
        )
        for file, result in zip(due, results, strict=True):
            self._take(kind.name, file.path, f"the annotations in {file.path}", result)

    def _take(self, name: str, path: str, origin: str, result: Labels | IctalError | None) -> None:
        if isinstance(result, IctalError):
            self.warnings.append(f"cannot use {origin}: {result}")
            self.doubted.add(path)
        elif result is not None:
            self.found[path] = name, result

    def _attempts(self, reads: Iterable[Callable[[], T]]) -> Iterator[T | IctalError]:
        """A fault in one file is that file's alone. Storage that fails label files stops all."""

        def attempt(read: Callable[[], T]) -> T | IctalError:
            try:
                return read()
            except StorageError:
                raise
            except IctalError as error:
                return error
            except STORAGE_ERRORS as error:
                return IctalError(describe_storage_error(error, self._root.url))

        return map_in_threads(attempt, reads, self._root.threads)

    def _parse(self, file: Entry, parse: Callable[[str], T]) -> T:
        if file.size > _MAX_LABEL_BYTES:
            raise IctalError(f"at over {_MAX_LABEL_BYTES >> 20} MiB it is too large to be labels")
        data = (self._root / file.path).read()
        if data is None:
            raise IctalError("it is listed but is not there; check for a dead link")
        return parse(decode_labels(data))

    def _other_files(self) -> Sequence[Entry]:
        """For one file, those beside it, without going through all that lies below its folder."""
        if self._listing.whole:
            return self._listing.others
        with storage_errors("list", self._root.url):
            beside = self._root.fs.ls(self._root.path, detail=True)
        return [
            Entry(posixpath.basename(info["name"]), info["size"], "")
            for info in beside
            if info["type"] != "directory"
        ]


def absent_warning(origin: str, names: Sequence[str], seizures: int) -> str:
    lost = f", with {seizures} of its seizures" if seizures else ""
    return f"{origin} names recordings that are not in the archive{lost}: {some_of(names)}"


def _stems(path: str) -> list[str]:
    """What a label file's name may start with, the closest first. BIDS drops the `_eeg`."""
    stem = posixpath.splitext(path)[0]
    stems = [stem, stem[:-4]] if stem.lower().endswith("_eeg") else [stem]
    return [*stems, *map(str.lower, stems)]
