"""What a run has to do, from the listing and the stored rows.

It opens no recording, unless the archive is at another location than last time.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Self

from eeg.errors import IctalError
from eeg.fingerprint import fingerprint
from eeg.plurals import agreeing, counted
from models.folder import Model
from pipelines.archive.left_out import LeftOut
from pipelines.archive.listing import Archive, Listing
from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.results.writer import channels_stamp
from pipelines.scoring.identity import find_moved
from pipelines.storage.location import Entry

OTHER_MODEL = "another model or other aliases"  # one of the reasons why a file is due
_NEW_TABLE = "its channels.tsv is new"
_CHANGED_TABLE = "its channels.tsv has changed"
_REMOVED_TABLE = "its channels.tsv was removed"


@dataclass(frozen=True)
class Selection:
    """Which of an archive's files a run looks at.

    A pattern matches a whole path, a file's name or a folder above it, and `*` crosses folders.
    """

    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    retry_failed: bool = False

    def selects(self, path: str) -> bool:
        if any(_matches(path, pattern) for pattern in self.exclude):
            return False
        return not self.include or any(_matches(path, pattern) for pattern in self.include)


@dataclass(frozen=True)
class Version:
    """What a row must have been computed from to be up to date."""

    model_id: str
    events_id: str

    @classmethod
    def of(cls, model: Model, archive: Archive) -> Self:
        model_id = model.id
        if archive.aliases:
            model_id = fingerprint(model.id, repr(sorted(archive.aliases)))
        return cls(model_id, events_id=fingerprint(model.postprocessing))


@dataclass(frozen=True)
class Plan:
    version: Version
    found: tuple[Entry, ...]
    due: Mapping[Entry, str]  # the files to read, each with the reason
    stale_events: tuple[Entry, ...]  # only their post-processing has changed
    gone: tuple[str, ...]  # paths that have left the archive since the last run
    back: tuple[str, ...]  # paths that had left it, and are there again
    moved: tuple[str, ...]  # paths that were scored when the archive was somewhere else
    rechecked: tuple[RecordingRow, ...] = ()  # an earlier release's rows that are still right
    notices: tuple[str, ...] = ()  # what the user should know before the work starts
    unscored: tuple[RecordingRow, ...] = ()  # up-to-date rows of skipped and failed files
    left_out: tuple[LeftOut, ...] = ()


def make_plan(
    listing: Listing, rows: Mapping[str, RecordingRow], model: Model, selection: Selection
) -> Plan:
    """Compare the listed files with the stored rows."""
    version = Version.of(model, listing.archive)
    found = _selected_files(listing, selection)
    due = {}
    stale_events = []
    back = []
    unscored = []
    for path, file in found.items():
        row = rows.get(path)
        reason = _why_due(file, row, version, selection.retry_failed)
        if reason:
            due[file] = reason
        elif row and row.status == "scored" and row.events_id != version.events_id:
            stale_events.append(file)
        elif row and row.status != "scored":
            unscored.append(row)
        if row and row.gone:
            back.append(path)
    gone = []
    if listing.whole:
        missing = [path for path, row in rows.items() if path not in found and not row.gone]
        left_out = {as_text(file.path) for file in (*listing.reserved, *listing.copies)}
        gone = [path for path in missing if path not in left_out and selection.selects(path)]
    table_reasons = (_NEW_TABLE, _CHANGED_TABLE, _REMOVED_TABLE)
    return Plan(
        version=version,
        found=tuple(found.values()),
        due=due,
        stale_events=tuple(stale_events),
        gone=tuple(gone),
        back=tuple(back),
        moved=find_moved(listing, rows),
        unscored=tuple(unscored),
        left_out=listing.left_out,
        notices=describe_rereading(reason for reason in due.values() if reason in table_reasons),
    )


def _selected_files(listing: Listing, selection: Selection) -> dict[str, Entry]:
    by_path = {as_text(file.path): file for file in listing.recordings}
    selected = {path: file for path, file in by_path.items() if selection.selects(path)}
    if not selected:
        left_out = "".join(f". Left out: {item}" for item in listing.left_out)
        raise IctalError(
            f"the patterns leave none of {counted(len(listing.recordings), 'recording')}, such as "
            f"{listing.recordings[0].path}; check --include and --exclude{left_out}"
        )
    return selected


def _why_due(file: Entry, row: RecordingRow | None, version: Version, retry_failed: bool) -> str:
    """Return why the file must be read, or "" if its row is up to date."""
    if row is None:
        return "new"
    if row.size_bytes != file.size or row.stamp != file.version:
        return "changed"
    if not row.model_id:
        return "left unfinished by an earlier run"
    if row.status == "failed":  # damage is the same under any model
        return "failed before" if retry_failed else ""
    if row.model_id != version.model_id:
        return OTHER_MODEL
    return _table_change(file, row)


def _table_change(file: Entry, row: RecordingRow) -> str:
    """Return how the file's channels.tsv differs from the one that its row was read with."""
    if row.channels_stamp is None:  # from an earlier release; scored rows are left to the recheck
        return _NEW_TABLE if file.channel_table and row.status == "skipped" else ""
    if row.channels_stamp == channels_stamp(file):
        return ""
    if file.channel_table is None:
        return _REMOVED_TABLE
    return _CHANGED_TABLE if row.channels_stamp else _NEW_TABLE


def describe_rereading(reasons: Iterable[str]) -> tuple[str, ...]:
    """Return a notice for each of the reasons why unchanged recordings are read again."""
    return tuple(
        f"{counted(count, 'unchanged recording is', 'unchanged recordings are')} read again; "
        f"{agreeing(count, 'for it', 'for each')}, {reason}"
        for reason, count in Counter(reasons).items()
    )


def _matches(path: str, pattern: str) -> bool:
    pattern = pattern.removeprefix("./").strip("/")
    forms = (pattern, f"*/{pattern}", f"{pattern}/*", f"*/{pattern}/*")
    return path == pattern or any(fnmatchcase(path, form) for form in forms)
