"""Brings each scored row together with its recording and its labels."""

import logging
from collections.abc import Mapping
from typing import Any

from eeg.errors import IctalError
from eeg.events import Event, Postprocessing, merge_events
from eeg.labels.base import Timing
from pipelines.archive.channel_tables import attach_table
from pipelines.archive.labelling import Labelling, search_labels
from pipelines.archive.listing import Archive, Listing, list_archive
from pipelines.common.warnings import log_first_warnings
from pipelines.report.recording_page import PageRequest
from pipelines.report.timeline import shown_threshold
from pipelines.results.decisions import DecisionStore
from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.results.writer import with_aliases_of
from pipelines.storage.location import Entry, Location

log = logging.getLogger(__name__)

_WARNINGS_SHOWN = 5


def find_archive(run: Mapping[str, Any], moved_to: Location | None, anonymous: bool) -> Listing:
    """List the archive that was scored.

    Results may be reviewed far from their archive, so not finding it is only a warning.
    """
    settings = run["settings"]
    location = moved_to or Location.parse(settings["archive"], anonymous=anonymous)
    try:
        listing = list_archive(location)
    except IctalError as error:
        if moved_to:
            raise
        log.warning("new pages will show no EEG (%s); if it has moved, give --moved-to", error)
        return Listing(Archive(location), recordings=(), others=(), whole=True)
    return with_aliases_of(run, listing)


def make_page_requests(
    rows: Mapping[str, RecordingRow],
    listing: Listing,
    labelling: Labelling,
    postprocessing: Postprocessing,
    decisions: DecisionStore,
) -> list[PageRequest]:
    """Return a request for each scored row, in the order of their paths."""
    files = {
        as_text(file.path): file
        for file in (*listing.recordings, *listing.reserved, *listing.copies)
    }
    labels = _find_labels(rows, listing, labelling) if files else {}
    requests = []
    for path, row in sorted(rows.items()):
        if row.status != "scored":
            continue
        threshold = shown_threshold(row, postprocessing)
        file = files.get(path) or _find_unlisted(listing, row)
        request = PageRequest(
            row=row,
            file=file,
            labels=labels.get(path),
            threshold=threshold,
            decisions=decisions.by_event(row),
        )
        requests.append(request)
    return requests


def _find_unlisted(listing: Listing, row: RecordingRow) -> Entry | None:
    """If the last run scored one file, the files of earlier runs are missing from its listing."""
    if listing.whole:
        return None
    file = listing.archive.current(Entry(row.path, size=0, version=row.stamp))
    return attach_table(listing.archive.root, file) if file else None


def _find_labels(
    rows: Mapping[str, RecordingRow], listing: Listing, labelling: Labelling
) -> dict[str, tuple[Event, ...]]:
    """Read label files only, and take times from the rows, so that no recording is opened."""
    timings = {file.path: _timing(rows.get(as_text(file.path))) for file in listing.recordings}
    search = search_labels(listing, timings, labelling, embedded=False)
    rest = "`ictal inspect` shows all %d warnings about labels"
    log_first_warnings(search.warnings, _WARNINGS_SHOWN, rest)
    return {
        as_text(path): merge_events(labels.seizures) for path, (_, labels) in search.found.items()
    }


def _timing(row: RecordingRow | None) -> Timing:
    if row is None or not row.segments:
        return Timing()
    return Timing(row.start, row.end_s)
