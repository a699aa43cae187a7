"""Sorts an archive's files into recordings, other files, and EEG that is left out.

Left out are BIDS's reserved folders, second names of one recording, and formats that are not read.
No file is opened.
"""

import os
import posixpath
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Literal

from pipelines.archive.other_formats import (
    FOLDER_SUFFIXES,
    FORMATS,
    LAST_SUFFIXES,
    find_other_formats,
)
from pipelines.storage.location import Entry, Location

RECORDING_SUFFIXES = (".edf", ".bdf", ".rec")

# BIDS's own, and the folder in which DataLad keeps what the files of a data set link to.
_RESERVED_FOLDER = re.compile(r"/(?:sourcedata|derivatives|code|docs|logs|stimuli|\.git)(?=/)")
_SUBJECT_FILE = re.compile(r"(sub-[^/]+)/(.*/)?\1_[^/]*", re.DOTALL)


@dataclass(frozen=True)
class LeftOut:
    """Files that are left out for one reason. Its fields are keys of run.json and of `inspect`."""

    kind: Literal["folder", "copy", "format"]
    name: str  # the folder's name or the suffix; empty for copies
    files: int
    example: str
    reason: str

    def __str__(self) -> str:
        more = f" and {self.files - 1:,} more" if self.files > 1 else ""
        return f"{self.example}{more}: {self.reason}"


@dataclass(frozen=True)
class SortedFiles:
    """The files of a folder, each group in the order of their paths."""

    recordings: tuple[Entry, ...]
    others: tuple[Entry, ...]
    reserved: tuple[Entry, ...]  # recordings in reserved folders
    copies: tuple[Entry, ...]  # second names of recordings
    left_out: tuple[LeftOut, ...]


def sort_files(root: Location, files: Sequence[Entry], include: Sequence[str]) -> SortedFiles:
    """Sort the files below `root`. A reserved folder that a pattern of `include` names is kept."""
    reserved = find_reserved_folders([file.path for file in files], include)
    kept, in_reserved = _split_by_folders(files, reserved)
    recordings, others, other_formats = _split_by_suffix(kept)
    copies = _find_links(root, recordings, others) | _find_renamed(recordings)
    converted = _find_converted(recordings, other_formats)
    for path in converted:
        del other_formats[path]

    reserved_recordings = []
    left_out: list[LeftOut] = []
    for name, own in in_reserved.items():
        own_recordings, _, own_formats = _split_by_suffix(own)
        reserved_recordings += own_recordings
        paths = [*(file.path for file in own_recordings), *own_formats]
        reason = (
            f"in {name}/ of a BIDS data set, which may repeat its recordings; to read them, give "
            f"that folder as the archive, or score with --include {name}"
        )
        left_out += _describe("folder", name, paths, reason)
    reason = "a link to a recording that is listed, or that recording in another format"
    left_out += _describe("copy", "", [*copies, *converted], reason)
    left_out += _describe_formats(other_formats)
    return SortedFiles(
        recordings=tuple(file for file in recordings if file.path not in copies),
        others=tuple(others),
        reserved=tuple(reserved_recordings),
        copies=tuple(file for file in recordings if file.path in copies),
        left_out=tuple(left_out),
    )


def is_recording(path: str) -> bool:
    """Tell by its name whether a file is a recording that is read."""
    return path.lower().endswith(RECORDING_SUFFIXES) and not _is_attributes_file(path)


def find_reserved_folders(paths: Sequence[str], include: Sequence[str] = ()) -> tuple[str, ...]:
    """Return the reserved folders of every BIDS data set among the sorted `paths`, with a `/`."""
    named = {word for pattern in include for word in re.findall(r"[\w.]+", pattern)}
    is_root: dict[str, bool] = {}
    reserved = set()
    for folder in _folders_of(paths):
        for match in _RESERVED_FOLDER.finditer(f"/{folder}"):
            root = folder[: match.start()]
            name = match.group().lstrip("/")
            if root not in is_root:
                is_root[root] = _is_bids_root(root, paths)
            if is_root[root] and name not in named:
                reserved.add(f"{root}{name}/")
                break
    return tuple(sorted(reserved))


def _folders_of(paths: Iterable[str]) -> set[str]:
    return {path[: path.rfind("/") + 1] for path in paths}


def _is_bids_root(folder: str, paths: Sequence[str]) -> bool:
    """Many data sets lack their description, so a subject's folder with its files counts too."""
    if any(_starting_with(f"{folder}dataset_description.json", paths)):
        return True
    subjects = _starting_with(f"{folder}sub-", paths)
    return any(_SUBJECT_FILE.fullmatch(path, len(folder)) for path in subjects)


def _starting_with(prefix: str, sorted_paths: Sequence[str]) -> Iterator[str]:
    index = bisect_left(sorted_paths, prefix)
    while index < len(sorted_paths) and sorted_paths[index].startswith(prefix):
        yield sorted_paths[index]
        index += 1


def _split_by_folders(
    files: Sequence[Entry], folders: Sequence[str]
) -> tuple[list[Entry], dict[str, list[Entry]]]:
    """Return the files outside `folders`, and those inside by its name. Both come sorted."""
    outside: list[Entry] = []
    inside: dict[str, list[Entry]] = defaultdict(list)
    stop = 0
    for folder in folders:
        start = bisect_left(files, folder, key=lambda file: file.path)
        outside += files[stop:start]
        name = folder.removesuffix("/")
        stop = bisect_left(files, f"{name}0", key=lambda file: file.path)  # "0" follows "/"
        inside[posixpath.basename(name)] += files[start:stop]
    outside += files[stop:]
    return outside, inside


def _split_by_suffix(files: Sequence[Entry]) -> tuple[list[Entry], list[Entry], dict[str, str]]:
    """Return the recordings, all other files, and the suffix of each one in another format."""
    recordings = []
    others = []
    candidates = []
    egi_folder, mef_folder = FOLDER_SUFFIXES
    for file in files:
        path = file.path.lower()
        suffix = path[path.rfind(".") :]
        if suffix in RECORDING_SUFFIXES and not _is_attributes_file(path):
            recordings.append(file)
            continue
        others.append(file)
        if suffix in LAST_SUFFIXES or egi_folder in path or mef_folder in path:
            candidates.append(file.path)
    candidates = [path for path in candidates if not _is_attributes_file(path)]
    return recordings, others, find_other_formats(candidates)


def _is_attributes_file(path: str) -> bool:
    """macOS leaves a `._` file of attributes beside each file that it copies."""
    return path.startswith("._", path.rfind("/") + 1)


def _find_links(root: Location, recordings: Sequence[Entry], others: Sequence[Entry]) -> set[str]:
    """Return all paths but one of each file that symbolic links give several."""
    linked = {(file.size, file.version) for file in recordings if file.is_link}
    if not linked:
        return set()
    alike = defaultdict(list)
    for file in recordings:
        if (file.size, file.version) in linked:
            alike[file.size, file.version].append(file)
    by_target = defaultdict(list)
    for file in chain.from_iterable(group for group in alike.values() if len(group) > 1):
        by_target[os.path.realpath((root / file.path).path)].append(file)
    other_paths = [file.path for file in others]

    def rank(file: Entry) -> tuple[bool, bool, bool]:
        """Prefer a name that is not hidden, then one that may have labels, then the file's own."""
        stem = posixpath.splitext(file.path)[0].removesuffix("_eeg")
        beside = chain(*(_starting_with(stem + mark, other_paths) for mark in "._"))
        return "/." in f"/{file.path}", not any(beside), file.is_link

    return {file.path for names in by_target.values() for file in sorted(names, key=rank)[1:]}


def _find_renamed(recordings: Sequence[Entry]) -> set[str]:
    """Return each `x.rec` beside an `x.edf` of its size: many programs need that copy."""
    recs = [file for file in recordings if file.path[-4:].lower() == ".rec"]
    if not recs:
        return set()
    edfs = {(file.path[:-4], file.size) for file in recordings if file.path[-4:].lower() == ".edf"}
    return {file.path for file in recs if (file.path[:-4], file.size) in edfs}


def _find_converted(recordings: Sequence[Entry], other_formats: dict[str, str]) -> list[str]:
    """Return the files in other formats that have a recording of their name beside them."""
    if not other_formats:
        return []
    stems = {file.path[:-4] for file in recordings}
    return [path for path, suffix in other_formats.items() if path[: -len(suffix)] in stems]


def _describe_formats(other_formats: dict[str, str]) -> Iterator[LeftOut]:
    by_suffix = defaultdict(list)
    for path, suffix in other_formats.items():
        by_suffix[suffix].append(path)
    for suffix, paths in sorted(by_suffix.items()):
        name, remedy = FORMATS[suffix]
        yield from _describe("format", suffix, paths, f"{suffix} ({name}) is not read; {remedy}")


def _describe(
    kind: Literal["folder", "copy", "format"], name: str, paths: Collection[str], reason: str
) -> Iterator[LeftOut]:
    if paths:
        example = os.fsencode(min(paths)).decode(errors="backslashreplace")
        yield LeftOut(kind, name, len(paths), example, reason)
