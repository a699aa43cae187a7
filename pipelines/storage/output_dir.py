"""Opening the folder that a command writes into: whose it is, its format version, and its lock."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from eeg.errors import IctalError
from eeg.formats import check_format
from eeg.plurals import some_of
from pipelines.storage.location import Location
from pipelines.storage.lock import LOCK_FOLDER, RunLock
from pipelines.storage.output_kinds import KINDS, RESULTS, OutputKind
from pipelines.storage.run_manifest import read_run_manifest, write_run_manifest

# Commands write into these folders below --out, or clear them.
_SUBFOLDERS = (
    "annotations",
    "best",
    "decisions",
    "exports",
    "folds",
    "journal",
    "model",
    "report",
    "runs",
    "scores",
    "trials",
    "unfinished",
)
_IGNORED_NAMES = (LOCK_FOLDER, "lost+found", "Thumbs.db", "desktop.ini")


@dataclass(frozen=True)
class OutputDir:
    """A folder that is empty or of this kind, and that no other run is writing to."""

    folder: Location
    kind: OutputKind
    lock: RunLock

    def start_or_resume(
        self,
        manifest: str,
        run_id: str,
        details: Mapping[str, Any],
        *,
        overwrite: bool,
        advice: str = "",
    ) -> dict[str, Any]:
        """Return the content of the JSON file `manifest`, which is written if the run is new.

        A folder with another `run_id` is refused, or cleared if `overwrite` is set. `advice` is
        added to the refusal.
        """
        earlier = read_run_manifest(self.folder / manifest)
        if earlier is not None:
            if earlier.get("id") == run_id:
                return earlier
            if not overwrite:
                raise other_run_error(
                    self.folder, "a run with other settings or other data", advice
                )
            self.clear()
        return write_run_manifest(self.folder / manifest, {"id": run_id, **details})

    def clear(self) -> None:
        """Delete what an earlier run wrote, and leave every other file."""
        paths = [file.path for file in self.folder.files(missing_ok=True)]
        own = [path for path in paths if any(fnmatchcase(path, p) for p in self.kind.files)]
        # Markers go last, so that a folder that is only half cleared is still recognised.
        self.folder.remove_files(path for path in own if path not in self.kind.markers)
        self.folder.remove_files(path for path in own if path in self.kind.markers)


def other_run_error(folder: Location, content: str, advice: str = "") -> IctalError:
    """Make the error for an output folder whose `content` is another run's."""
    message = f"{folder} holds {content}; choose another --out, or pass --overwrite to replace it"
    if advice:
        message += f"; {advice}"
    return IctalError(message)


@contextmanager
def open_output_dir(
    folder: Location, kind: OutputKind, *, archive: Location | None = None
) -> Iterator[OutputDir]:
    """Lock `folder` for one run. Nothing is written to it unless `check_output_dir` passes."""
    check_output_dir(folder, kind, archive=archive)
    lock = RunLock(folder)
    with lock.held():
        _check_owner(folder, kind)  # another run may have ended since the first check
        yield OutputDir(folder, kind, lock)


def check_output_dir(
    folder: Location, kind: OutputKind, *, archive: Location | None = None
) -> None:
    """Raise unless `folder` lies apart from `archive`, and is empty or already of this kind.

    Files that a user added to a folder of this kind are allowed, and are left alone.
    """
    if archive is not None:
        _check_apart(folder, archive)
    _check_owner(folder, kind)


def _check_apart(folder: Location, archive: Location) -> None:
    if archive.holds(folder):
        raise IctalError(f"--out {folder} lies in the archive, which is only read; choose another")
    for name in _SUBFOLDERS:
        if (folder / name).holds(archive):
            raise IctalError(f"the archive lies in {folder / name}, which is written; change --out")


def _check_owner(folder: Location, kind: OutputKind) -> None:
    names = [name for name in folder.names() if not name.startswith(".")]
    content = [name for name in names if name not in _IGNORED_NAMES]
    if not content:
        return
    found = _kind_of(folder, names)
    if found is None:
        raise IctalError(
            f"{folder} holds other files ({some_of(content)}), which this command did not write; "
            "give an empty or new folder"
        )
    if found is not kind:
        raise IctalError(f"{folder} holds {found.description}; give an empty or new folder")


def _kind_of(folder: Location, names: list[str]) -> OutputKind | None:
    for kind in KINDS:
        for marker, expected in kind.markers.items():
            if marker.partition("/")[0] not in names:
                continue
            file = folder / marker
            data = file.read() if file.entry() else None
            if data is not None and expected in data:
                _check_marker_format(kind, data, file)
                return kind
    # A run of format 1 that was killed before its first row left only these, and its lock.
    if LOCK_FOLDER in names and set(names) <= {LOCK_FOLDER, "annotations", "model", "scores"}:
        return RESULTS
    return None


def _check_marker_format(kind: OutputKind, data: bytes, file: Location) -> None:
    if kind.format is None or not file.name.endswith(".json"):
        return
    # The code that reads the rest of a damaged marker says how to mend it.
    with suppress(ValueError, KeyError, TypeError):
        check_format(kind.format, json.loads(data)["format"], file.url)
