"""Finds the `channels.tsv` of each recording, and applies it to the recording's header."""

import logging
import posixpath
from collections.abc import Iterable, Sequence
from dataclasses import replace

from eeg.bids import SidecarIndex
from eeg.channels.channel_table import (
    TABLE_NAME,
    apply_channel_table,
    mark_as_intracranial,
    parse_channel_table,
)
from eeg.edf import Header
from eeg.errors import IctalError
from pipelines.archive.driver_view import require_same_file
from pipelines.storage.errors import StorageError, stops_all_reading
from pipelines.storage.location import Entry, Location

log = logging.getLogger(__name__)

_MAX_TABLE_BYTES = 4 * 2**20
_LEVELS_IN_SUBJECT = 3  # sub-01/ses-01/eeg
_UP = "../"


def attach_tables(
    root: Location, recordings: Sequence[Entry], others: Iterable[Entry]
) -> tuple[Entry, ...]:
    """Give each recording its own table among `others`, or else the one that it inherits."""
    ending = -len(TABLE_NAME)
    tables = {file.path: file for file in others if file.path[ending:].lower() == TABLE_NAME}
    found = [tables.get(_own_table_path(file.path)) for file in recordings]
    without_own = [file for file, table in zip(recordings, found, strict=True) if table is None]
    inherited = _find_inherited(root, without_own, tables)
    attached = []
    for file, own in zip(recordings, found, strict=True):
        table = own or inherited.get(file.path)
        attached.append(Entry(file.path, file.size, file.version, table) if table else file)
    return tuple(attached)


def attach_table(root: Location, file: Entry) -> Entry:
    """Give its table to a recording whose folder has not been listed."""
    folder = posixpath.dirname(file.path)
    prefix = f"{folder}/" if folder else ""
    own_name = posixpath.basename(_own_table_path(file.path))
    tables = _tables_in(root, prefix, own_name)
    if not tables and _may_inherit(file):
        tables = _tables_in(root, prefix)
    return attach_tables(root, [file], tables)[0]


def describe_channels(root: Location, file: Entry, header: Header) -> Header:
    """Mark the header's signals with what the file's table and its name say of them.

    A table that makes no sense is a warning. One that storage will not give is an error, since
    another try might read it, and all parts of a recording must be read alike.
    """
    table = file.channel_table
    if table:
        try:
            header = apply_channel_table(header, parse_channel_table(_read_table(root, table)))
        except StorageError:
            raise
        except IctalError as error:
            warning = f"its {TABLE_NAME} is not used: {error}"
            header = replace(header, warnings=(*header.warnings, warning))
    if is_named_intracranial(file):
        header = mark_as_intracranial(header, "in a file named _ieeg")
    return header


def is_named_intracranial(file: Entry) -> bool:
    """Tell whether the file's name has the BIDS suffix of intracranial EEG."""
    return posixpath.splitext(file.path)[0].lower().endswith("_ieeg")


def _own_table_path(recording: str) -> str:
    stem = recording.rpartition(".")[0].removesuffix("_eeg").removesuffix("_ieeg")
    return f"{stem}_{TABLE_NAME}"


def _may_inherit(file: Entry) -> bool:
    return file.path.rpartition("/")[2].startswith("sub-")


def _find_inherited(
    root: Location, recordings: Sequence[Entry], tables: dict[str, Entry]
) -> dict[str, Entry]:
    """Return the table that each recording inherits, by the recording's path."""
    paths = [file.path for file in recordings if _may_inherit(file)]
    if not paths:
        return {}
    inherited = {}
    index = SidecarIndex(_beside_or_above(paths, tables), "channels")
    for path in paths:
        if found := index.find(path):
            inherited[path] = tables[found]
    for level in range(1, _levels_below_data_set(root) + 1):
        above = {posixpath.basename(file.path): file for file in _tables_in(root, _UP * level)}
        index = SidecarIndex(above, "channels")
        for path in paths:
            if found := index.find(path):
                inherited.setdefault(path, above[found])
    return inherited


def _beside_or_above(recordings: Iterable[str], tables: Iterable[str]) -> list[str]:
    """Keep the tables that these recordings could inherit, as parsing 100,000 names takes long."""
    folders = {""}
    for folder in {path.rpartition("/")[0] for path in recordings}:
        parts = folder.split("/")
        folders.update("/".join(parts[:depth]) for depth in range(1, len(parts) + 1))
    return [path for path in tables if path.rpartition("/")[0] in folders]


def _levels_below_data_set(root: Location) -> int:
    """Return how far `root` lies below the top of a BIDS data set; 0 if not within a subject."""
    names = root.path.split("/")[1:]  # a bucket has nothing above it
    for level, name in enumerate(reversed(names[-_LEVELS_IN_SUBJECT:]), start=1):
        if name.startswith("sub-"):
            return level
    return 0


def _tables_in(root: Location, prefix: str, name: str = "") -> list[Entry]:
    """Return the tables directly in the folder `prefix`, or only the one with this name."""
    folder, rest = _resolve(root, prefix)
    if rest:
        folder /= rest.rstrip("/")
    try:
        entries = [(folder / name).entry()] if name else _list_tables(folder)
    except StorageError as error:
        if stops_all_reading(error):
            raise
        log.warning("a %s may be missed: %s", TABLE_NAME, error)
        return []
    return [replace(file, path=prefix + file.path) for file in entries if file]


def _list_tables(folder: Location) -> Sequence[Entry | None]:
    """A dead link is listed too, so that reading it gives a warning."""
    names = [name for name in folder.names() if name.lower().endswith(TABLE_NAME)]
    return [(folder / name).entry() or Entry(name, size=0, version="") for name in names]


def _resolve(root: Location, path: str) -> tuple[Location, str]:
    """Follow the `../` at the start of a path, which S3 would take literally."""
    while path.startswith(_UP):
        root = root.parent
        path = path.removeprefix(_UP)
    return root, path


def _read_table(root: Location, table: Entry) -> bytes:
    if table.size > _MAX_TABLE_BYTES:
        raise IctalError(f"at over {_MAX_TABLE_BYTES >> 20} MiB it is too large; check the file")
    folder, path = _resolve(root, table.path)
    if table.version:
        require_same_file(folder, replace(table, path=path))
    data = (folder / path).read()
    if data is None:
        raise IctalError("it is listed but is not there; check for a dead link")
    return data
