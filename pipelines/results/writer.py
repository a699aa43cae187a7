"""Writing results, for `ictal score` and `ictal crossval` alike."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from eeg.channels.aliases import Aliases
from eeg.events import Event, Postprocessing, ProbabilitySeries
from pipelines.archive.listing import Archive, Listing
from pipelines.results.files import RecordingFiles
from pipelines.results.names import as_text
from pipelines.results.schema import READER_VERSION, RecordingRow, Status
from pipelines.storage.location import Entry, Location


@dataclass(frozen=True)
class RecordingWriter:
    """Writes a recording's files and makes its row, in any process.

    The caller gives the row to `ResultsStore.record`, in the one process that holds the store.
    """

    files: RecordingFiles
    archive: Archive
    model_name: str
    model_id: str
    events_id: str = ""

    def write_scored(
        self,
        file: Entry,
        *,
        person: str,
        probabilities: Sequence[ProbabilitySeries],
        events: Sequence[Event],
        annotation: str,
        start: datetime | None,
        warnings: Sequence[str] = (),
        content_id: str = "",
        sample_digests: str = "",
    ) -> RecordingRow:
        """Write the probabilities and the TSV named `annotation`, and return the row."""
        duration_s = sum(series.duration_s for series in probabilities)
        row = replace(
            self.row(file, person=person, status="scored", duration_s=duration_s),
            warnings="; ".join(warnings),
            start=start,
            annotation=annotation,
            segments=tuple((series.start_s, series.duration_s) for series in probabilities),
            events=tuple(events),
            content_id=content_id,
            sample_digests=sample_digests,
        )
        self.files.write(row, probabilities)
        return row

    def replace_events(self, row: RecordingRow, events: Sequence[Event]) -> RecordingRow:
        """Write the TSV of a scored recording again with other events, and return the new row."""
        row = replace(row, events=tuple(events), events_id=self.events_id, model=self.model_name)
        self.files.write_annotation(row)
        return row

    def row(
        self,
        file: Entry,
        *,
        person: str,
        status: Status,
        reason: str = "",
        duration_s: float | None = None,
    ) -> RecordingRow:
        """Return the row of a recording that has no files, because it was skipped or failed."""
        return RecordingRow(
            path=as_text(file.path),
            status=status,
            reason=as_text(reason),
            warnings="",
            person=as_text(person),
            duration_s=duration_s,
            model=self.model_name,
            size_bytes=file.size,
            stamp=file.version,
            model_id=self.model_id,
            events_id=self.events_id,
            archive=as_text(self.archive.root.url),
            reader_version=READER_VERSION,
            channels_stamp=channels_stamp(file),
        )


def channels_stamp(file: Entry) -> str:
    """Return a text that changes when the recording's channels.tsv does; empty if it has none."""
    table = file.channel_table
    return f"{as_text(table.path)} {table.size} {table.version}" if table else ""


def count_recordings(
    found: Collection[RecordingRow], scored: Collection[RecordingRow]
) -> dict[str, Any]:
    """Return the counts that every run.json has. `scored` are the rows that this run scored."""
    statuses = Counter(row.status for row in found)
    return {
        "found": len(found),
        "scored": len(scored),
        "unchanged": statuses["scored"] - len(scored),
        "skipped": statuses["skipped"],
        "failed": statuses["failed"],
        "hours": sum(row.duration_s or 0 for row in scored) / 3600,
    }


def describe_setup(
    archive: Location,
    aliases: Aliases,
    *,
    model_name: str,
    model_id: str,
    postprocessing: Postprocessing,
    **other_settings: Any,
) -> dict[str, Any]:
    """Return the `model` and the `settings` of run.json."""
    settings = {
        "archive": as_text(archive.url),
        **other_settings,
        "aliases": aliases,
        "postprocessing": postprocessing.model_dump(),
    }
    return {"model": {"name": model_name, "id": model_id}, "settings": settings}


def postprocessing_of(run: Mapping[str, Any]) -> Postprocessing:
    """Return the post-processing that `run`, the content of a run.json, found its events with."""
    return Postprocessing.model_validate(run["settings"]["postprocessing"])


def aliases_of(run: Mapping[str, Any]) -> Aliases:
    """Return the aliases that `run`, the content of a run.json, was scored with."""
    return tuple((old, new) for old, new in run["settings"].get("aliases", ()))


def with_aliases_of(run: Mapping[str, Any], listing: Listing) -> Listing:
    """Return `listing` with the aliases of `run`."""
    return replace(listing, archive=replace(listing.archive, aliases=aliases_of(run)))
