"""Draws one recording's page. It can run in any process."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC
from typing import Any, NamedTuple

from eeg import display
from eeg.edf import Annotation, read_annotations, read_segments
from eeg.errors import IctalError
from eeg.events import Event, Postprocessing, ProbabilitySeries, merge_events
from eeg.labels.base import Labels
from eeg.labels.marks import labels_from_marks
from eeg.labels.words import SiteWords
from pipelines.archive.headers import file_error
from pipelines.archive.listing import Archive
from pipelines.report import event_view
from pipelines.report.rendering import render
from pipelines.report.timeline import encode_annotations, smooth, timeline_data
from pipelines.results.decisions import Decision
from pipelines.results.files import RecordingFiles
from pipelines.results.names import as_text, page_name
from pipelines.results.schema import RecordingRow
from pipelines.scoring.identity import is_same_recording
from pipelines.storage.errors import StorageError
from pipelines.storage.location import Entry, Location
from pipelines.storage.unshared import UnsharedFolderError

_CHANGED = "the file has changed since it was scored; run `ictal score` again"


@dataclass(frozen=True)
class PageRequest:
    """One recording whose page is wanted."""

    row: RecordingRow
    file: Entry | None  # None if the recording is out of reach
    labels: tuple[Event, ...] | None  # None if no label file covers it
    threshold: float | None
    decisions: Mapping[Event, Decision]  # on its events, and on seizures that readers added

    @property
    def decision_ids(self) -> list[str]:
        return [decision.id for decision in self.decisions.values()]

    @property
    def added(self) -> list[Event]:
        """The seizures that readers added."""
        return [event for event in self.decisions if event not in self.row.events]

    def is_rejected(self, event: Event) -> bool:
        return event in self.decisions and self.decisions[event].verdict == "rejected"


class PageSummary(NamedTuple):
    """What the index and the cache need to know of a page that was drawn."""

    complete: bool  # if not, it is drawn again the next time
    labelled: int | None  # the number of labelled seizures; None without labels
    missed: int


@dataclass
class _PageContent:
    labels: tuple[Event, ...] | None
    probabilities: Sequence[ProbabilitySeries] = ()
    annotations: Sequence[Annotation] = ()
    views: dict[Event, dict[str, Any]] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class PageRenderer:
    """Draws recordings' pages into the folder `pages`."""

    files: RecordingFiles
    pages: Location
    archive: Archive
    postprocessing: Postprocessing
    max_events: int
    moved: bool  # then a file's version is no longer the one that was scored
    words: SiteWords

    def draw(self, request: PageRequest) -> PageSummary:
        """Write one page. A recording that cannot be read gets one that says what it lacks."""
        row = request.row
        content = _PageContent(request.labels)
        try:
            stored = self.files.probabilities(row)
            content.probabilities = [smooth(series, self.postprocessing) for series in stored]
        except StorageError:
            raise
        except IctalError as error:
            content.errors.append(f"No probabilities: {error}.")
        if reason := self._add_eeg(request, content):
            content.errors.append(f"No EEG is shown: {as_text(reason)}.")

        data = _script_data(request, content)
        page = render("recording.html", row=row, faults=content.errors, data=data)
        (self.pages / f"{page_name(row.path)}.html").write(page)
        return PageSummary(
            complete=not content.errors,
            labelled=None if content.labels is None else len(content.labels),
            missed=len(_missed_seizures(row, content.labels)),
        )

    def _add_eeg(self, request: PageRequest, content: _PageContent) -> str | None:
        """Add what the recording itself holds to `content`, or return why that cannot be done."""
        row = request.row
        file = request.file
        if file is None:
            return "the recording cannot be reached; if the archive has moved, give --moved-to"
        if row.has_changed(file, moved=self.moved):
            return _CHANGED
        try:
            if self.moved and not is_same_recording(self.archive, file, row, every_byte=False):
                return _CHANGED
            self._read_recording(file, request, content)
        except UnsharedFolderError:
            raise
        except Exception as error:
            return file_error(self.archive, file, error).reason
        return None

    def _read_recording(self, file: Entry, request: PageRequest, content: _PageContent) -> None:
        source, header = self.archive.open(file)
        content.annotations = read_annotations(source, header)
        if content.labels is None:
            content.labels = _seizures_in(content.annotations, self.words)
        events = [*request.added, *request.row.surest_events]
        events += _missed_seizures(request.row, content.labels)
        events = sorted(dict.fromkeys(events), key=request.is_rejected)
        events = events[: self.max_events]
        if not events:
            return
        segments = read_segments(source, header)
        for event in events:
            segment = next(filter(event.overlaps, segments), None)
            if segment is None:
                continue
            content.views[event] = event_view.build_event_view(
                event,
                source=source,
                header=header,
                segment=segment,
                aliases=self.archive.aliases,
                probabilities=content.probabilities,
            )


def _seizures_in(annotations: Sequence[Annotation], words: SiteWords) -> tuple[Event, ...] | None:
    try:
        labels = labels_from_marks(annotations, words)
    except IctalError:  # marks that do not pair up still show as annotations
        return None
    return merge_events(labels.seizures) if isinstance(labels, Labels) else None


def _missed_seizures(row: RecordingRow, labels: Sequence[Event] | None) -> list[Event]:
    if labels is None:
        return []
    return [label for label in labels if not any(map(label.overlaps, row.events))]


def _describe_events(request: PageRequest, content: _PageContent) -> list[dict[str, Any]]:
    """List the detected events and the missed and added seizures, in the order of time."""
    row = request.row
    labels = content.labels
    events = dict.fromkeys([*row.events, *request.added, *_missed_seizures(row, labels)])
    records = []
    for event in sorted(events, key=lambda event: event.onset_s):
        record = asdict(event)
        record["detected"] = event in row.events
        record["labelled"] = None if labels is None else any(map(event.overlaps, labels))
        record["view"] = content.views.get(event)
        if event in request.decisions:
            record["decision"] = _describe_decision(request.decisions[event])
        records.append(record)
    return records


def _describe_decision(decision: Decision) -> dict[str, Any]:
    return {
        "verdict": decision.verdict,
        "onset_s": decision.onset_s,
        "duration_s": decision.duration_s,
        "reader": decision.reader,
        "time": f"{decision.time.astimezone(UTC):%Y-%m-%d %H:%M} UTC",
        "note": decision.note,
    }


def _script_data(request: PageRequest, content: _PageContent) -> dict[str, Any]:
    """Return what the page's scripts know as DATA. Cached pages hold it, so its keys must stay."""
    row = request.row
    label_spans = None
    if content.labels is not None:
        label_spans = [[label.onset_s, label.duration_s] for label in content.labels]
    return {
        **timeline_data(row, content.probabilities, request.threshold),
        "labels": label_spans,
        "annotations": encode_annotations(content.annotations),
        "events": _describe_events(request, content),
        "page_s": display.PAGE_S,
        "step_uv": event_view.STEP_UV,
        "unrecorded": event_view.UNRECORDED,
        "scalogram": {
            "rows": len(display.SCALOGRAM_HZ),
            "low_hz": display.SCALOGRAM_HZ[0],
            "high_hz": display.SCALOGRAM_HZ[-1],
            "range_db": event_view.SCALOGRAM_DB,
        },
    }
