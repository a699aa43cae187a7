"""Finds each recording's labels from the listing, without probing for files."""

import posixpath
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from eeg.bids import SidecarIndex, parse_name
from eeg.errors import IctalError
from eeg.labels.base import Embedded, Labels, SharedList, Sidecar, Timing, Unlabelled
from eeg.labels.formats import FORMATS
from eeg.labels.marks import MarksError
from eeg.labels.words import NO_WORDS, SiteWords
from eeg.plurals import some_of
from eeg.text import decode_labels
from pipelines.archive.listing import Listing
from pipelines.common.threads import map_in_threads
from pipelines.storage.errors import (
    ARCHIVED,
    StorageError,
    describe_storage_error,
    is_archived,
    stops_all_reading,
    storage_error_types,
    storage_errors,
)
from pipelines.storage.location import Entry

T = TypeVar("T")

_MAX_LABEL_BYTES = 16 * 2**20


class FoundLabels(NamedTuple):
    """One recording's labels, with the name of the format that they came from."""

    source: str
    labels: Labels


class LabelSearch:
    """Tries each label format on the recordings that have no labels yet."""

    def __init__(
        self, listing: Listing, timings: Mapping[str, Timing], words: SiteWords = NO_WORDS
    ) -> None:
        self.found: dict[str, FoundLabels] = {}  # by the recording's path
        self.people: dict[str, str] = {}  # by path, where the user's table states them
        self.unusable: set[str] = set()  # paths that seem to have labels, which cannot be used
        self.suspected: set[str] = set()  # paths with unknown marks that may be a seizure's
        self.unknown_marks: dict[str, tuple[str, ...]] = {}  # by path; never to be stored
        self.warnings: list[str] = []
        self._listing = listing
        self._timings = timings
        self._words = words
        self._root = listing.archive.root

    def run(self, *, embedded: bool = True) -> None:
        """Try every format. Labels that are `embedded` cost a pass over each recording."""
        # macOS leaves a `._` file of attributes beside each file that it copies.
        files = [file for file in self._list_other_files() if "/._" not in f"/{file.path}"]
        for label_format in FORMATS:
            if isinstance(label_format, Sidecar):
                self._read_sidecars(label_format, files)
            elif isinstance(label_format, SharedList):
                self._read_shared_lists(label_format, files)
            elif embedded:
                self._read_embedded(label_format)

    def _read_sidecars(self, label_format: Sidecar, files: Sequence[Entry]) -> None:
        candidates = [file for file in files if file.path.lower().endswith(label_format.suffix)]
        sidecars = _match_sidecars(self._timings, candidates, label_format.suffix)
        if label_format.inherited:
            others = [path for path in self._timings if path not in sidecars]
            sidecars |= _inherit_sidecars(others, files, label_format.suffix)
        to_read = {}
        for path, file in sidecars.items():
            holds_other_data = label_format.common_suffix and file.size > _MAX_LABEL_BYTES
            if path not in self.found and not holds_other_data:
                to_read[path] = file

        def parse(text: str) -> Labels | Unlabelled | None:
            return label_format.parse(text, self._words)

        users = Counter(to_read.values())
        reads = (partial(self._parse_file, file, parse) for file in users)
        results = dict(zip(users, self._try_each(reads), strict=True))
        for path, file in to_read.items():
            self.record(path, results[file], source=label_format.name, origin=file.path)
        for file, result in results.items():
            if users[file] > 1 and isinstance(result, Labels) and result.seizures:
                self.warnings.append(
                    f"{file.path} gives the same seizures to {users[file]} recordings; "
                    "if it is for one of them, name it after that one"
                )

        matched = {file.path for file in sidecars.values()}
        orphans = sorted({file.path for file in candidates} - matched)
        if orphans and self._listing.whole and not label_format.common_suffix:
            self.warnings.append(f"label files without a recording: {some_of(orphans)}")

    def _read_shared_lists(self, label_format: SharedList, files: Sequence[Entry]) -> None:
        pattern = label_format.file_name
        lists = [file for file in files if pattern.fullmatch(posixpath.basename(file.path))]
        scopes = [self._find_scope(file) for file in lists]

        def read_list(file: Entry, scope: Mapping[str, list[str]]) -> Mapping[str, Labels]:
            timings = {name: self._timings[paths[0]] for name, paths in scope.items()}
            return self._parse_file(file, lambda text: label_format.parse(text, timings))

        reads = (partial(read_list, file, scope) for file, scope in zip(lists, scopes, strict=True))
        for file, scope, result in zip(lists, scopes, self._try_each(reads), strict=True):
            if isinstance(result, IctalError):
                self.warnings.append(f"cannot use {file.path}: {result}")
                self.unusable.update(path for paths in scope.values() for path in paths)
                continue
            for name, labels in result.items():
                for path in scope.get(name, ()):
                    self.found.setdefault(path, FoundLabels(label_format.name, labels))
            absent = [name for name in result if name not in scope]
            if absent and self._listing.whole:
                seizures = sum(len(result[name].seizures) for name in absent)
                self.warnings.append(absent_warning(file.path, absent, seizures))

    def _find_scope(self, shared_list: Entry) -> dict[str, list[str]]:
        """Return the paths of the recordings that a list may name, by lower-case file name.

        They are those beside it, or all of them if it lies in a folder without recordings.
        """
        folder = posixpath.dirname(shared_list.path)
        paths = [path for path in self._timings if posixpath.dirname(path) == folder]
        if not paths:
            paths = list(self._timings)
        scope = defaultdict(list)
        for path in paths:
            scope[posixpath.basename(path).lower()].append(path)
        return dict(scope)

    def _read_embedded(self, label_format: Embedded) -> None:
        def read(file: Entry) -> Labels | Unlabelled | None:
            open_source = partial(self._listing.archive.source, file)
            return label_format.read(file.path, open_source, self._words)

        files = [file for file in self._listing.recordings if file.path not in self.found]
        results = self._try_each(partial(read, file) for file in files)
        for file, result in zip(files, results, strict=True):
            origin = f"the annotations in {file.path}"
            self.record(file.path, result, source=label_format.name, origin=origin)

    def record(
        self,
        path: str,
        result: Labels | Unlabelled | IctalError | None,
        *,
        source: str,
        origin: str,
    ) -> None:
        """Keep what was read for a recording, in the format `source` from the file `origin`."""
        if isinstance(result, Labels | Unlabelled | MarksError) and result.unknown_marks:
            # A sidecar often repeats the recording's own annotations.
            earlier = self.unknown_marks.get(path, ())
            known = set(earlier)
            added = tuple(mark for mark in result.unknown_marks if mark not in known)
            self.unknown_marks[path] = earlier + added
        if isinstance(result, IctalError):
            warning = f"cannot use {origin}: {result}"
            if warning not in self.warnings[-1:]:  # an inherited file fails for each recording
                self.warnings.append(warning)
            self.unusable.add(path)
        elif isinstance(result, Unlabelled):
            if result.may_be_seizures:
                self.suspected.add(path)
        elif result is not None:
            self.found[path] = FoundLabels(source, result)

    def _try_each(self, reads: Iterable[Callable[[], T]]) -> Iterator[T | IctalError]:
        """Yield each read's result or its error. Storage that fails on a label file stops all."""

        def attempt(read: Callable[[], T]) -> T | IctalError:
            try:
                return read()
            except StorageError as error:
                if is_archived(error):
                    return IctalError(ARCHIVED)
                raise
            except IctalError as error:
                return error
            except storage_error_types() as error:
                cause = describe_storage_error(error, self._root.url)
                if stops_all_reading(error):
                    raise StorageError(f"cannot read {self._root}: {cause}") from error
                return IctalError(cause)

        return map_in_threads(attempt, reads, self._root.threads)

    def _parse_file(self, file: Entry, parse: Callable[[str], T]) -> T:
        if file.size > _MAX_LABEL_BYTES:
            raise IctalError(f"at over {_MAX_LABEL_BYTES >> 20} MiB it is too large to be labels")
        data = (self._root / file.path).read()
        if data is None:
            raise IctalError("it is listed but is not there; check for a dead link")
        return parse(decode_labels(data))

    def _list_other_files(self) -> Sequence[Entry]:
        """List what is not a recording. For one file, only its own folder is listed."""
        if self._listing.whole:
            return self._listing.others
        with storage_errors("list", self._root.url):
            beside = self._root.fs.ls(self._root.path, detail=True)
        return [
            Entry(posixpath.basename(info["name"]), info["size"], version="")
            for info in beside
            if info["type"] != "directory"
        ]


def absent_warning(origin: str, names: Sequence[str], seizures: int) -> str:
    """Say that the label file `origin` names recordings that the archive lacks."""
    lost = f", with {seizures} of its seizures" if seizures else ""
    return f"{origin} names recordings that are not in the archive{lost}: {some_of(names)}"


def _match_sidecars(paths: Iterable[str], files: Sequence[Entry], suffix: str) -> dict[str, Entry]:
    """Return each recording's label file by path. A name in the same case is preferred."""
    exact = {file.path[: -len(suffix)]: file for file in files}
    lower_case = {stem.lower(): file for stem, file in exact.items()}
    by_stem = lower_case | exact
    sidecars = {}
    for path in paths:
        for stem in _sidecar_stems(path):
            if stem in by_stem:
                sidecars[path] = by_stem[stem]
                break
    return sidecars


def _inherit_sidecars(
    paths: Sequence[str], files: Sequence[Entry], suffix: str
) -> dict[str, Entry]:
    """Return the label file that each BIDS recording inherits from its folder or one above."""
    names = {path: parse_name(path) for path in paths}
    bids_paths = [path for path, name in names.items() if name and "sub" in name.entities]
    if not bids_paths:
        return {}
    by_path = {file.path: file for file in files}
    index = SidecarIndex(by_path, *posixpath.splitext(suffix.removeprefix("_")))
    return {path: by_path[found] for path in bids_paths if (found := index.find(path))}


def _sidecar_stems(path: str) -> list[str]:
    """List what a label file's name may start with, the closest first."""
    stem = posixpath.splitext(path)[0]
    stems = [stem]
    if stem.lower().endswith(("_eeg", "_ieeg")):  # BIDS drops it
        stems.append(stem.rpartition("_")[0])
    return stems + [stem.lower() for stem in stems]
