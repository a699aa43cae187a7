"""What a run has to do, from the listing and the results alone. It opens no recording."""

from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase

from eeg.errors import IctalError
from eeg.fingerprint import fingerprint
from models.folder import Model
from pipelines.archive.listing import Archive, Listing
from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.storage.location import Entry


@dataclass(frozen=True)
class Selection:
    """Patterns match a whole path, a file's name or a folder above it. `*` crosses folders."""

    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    retry_failed: bool = False

    def takes(self, path: str) -> bool:
        included = not self.include or any(_matches(path, pattern) for pattern in self.include)
        return included and not any(_matches(path, pattern) for pattern in self.exclude)


@dataclass(frozen=True)
class Version:
    """What a row must have been computed from to be current."""

    model_id: str
    events_id: str

    @classmethod
    def of(cls, model: Model, archive: Archive) -> "Version":
        aliased = fingerprint(model.id, repr(sorted(archive.aliases)))
        return cls(
            aliased if archive.aliases else model.id, fingerprint(model.recipe.postprocessing)
        )


@dataclass(frozen=True)
class Plan:
    found: tuple[Entry, ...]
    due: Mapping[Entry, str]  # to be read, and why
    stale_events: tuple[Entry, ...]  # only their post-processing has changed
    gone: tuple[str, ...]  # newly so
    back: tuple[str, ...]


def make_plan(
    listing: Listing, rows: Mapping[str, RecordingRow], version: Version, selection: Selection
) -> Plan:
    found = {path: f for f in listing.recordings if selection.takes(path := as_text(f.path))}
    if not found:
        raise IctalError(
            f"the patterns leave none of the {len(listing.recordings)} recordings, such as "
            f"{listing.recordings[0].path}; check --include and --exclude"
        )
    due, stale_events = {}, []
    for path, file in found.items():
        row = rows.get(path)
        if reason := _why_due(file, row, version, selection.retry_failed):
            due[file] = reason
        elif row and row.status == "scored" and row.events_id != version.events_id:
            stale_events.append(file)
    missing = (path for path, row in rows.items() if path not in found and not row.gone)
    gone = tuple(filter(selection.takes, missing)) if listing.whole else ()
    back = tuple(path for path in found if path in rows and rows[path].gone)
    return Plan(tuple(found.values()), due, tuple(stale_events), gone, back)


def _why_due(file: Entry, row: RecordingRow | None, version: Version, retry_failed: bool) -> str:
    if row is None:
        return "new"
    if (row.size_bytes, row.stamp) != (file.size, file.version):
        return "changed"
    if not row.model_id:
        return "left unfinished by an earlier run"
    if row.status == "failed":  # damage is the same under any model
        return "failed before" if retry_failed else ""
    return "another model or other aliases" if row.model_id != version.model_id else ""


def _matches(path: str, pattern: str) -> bool:
    pattern = pattern.removeprefix("./").strip("/")
    forms = (pattern, f"*/{pattern}", f"{pattern}/*", f"*/{pattern}/*")
    return path == pattern or any(fnmatchcase(path, form) for form in forms)
