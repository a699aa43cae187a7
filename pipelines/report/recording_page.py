"""Drawing one recording's page. It can run in any process."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC
from typing import Any

import numpy as np

from eeg import display
from eeg.edf import Annotation, read_annotations, read_segments
from eeg.errors import IctalError
from eeg.events import Event, Postprocessing, ProbabilitySeries, merge_events
from eeg.labels.marks import labels_from_marks
from pipelines.archive.headers import file_error
from pipelines.archive.listing import Archive
from pipelines.report import event_view
from pipelines.report.html import packed, render
from pipelines.results.files import RecordingFiles
from pipelines.results.names import as_text, page_name
from pipelines.results.schema import RecordingRow
from pipelines.storage.errors import StorageError
from pipelines.storage.location import Entry, Location

_MOST_BINS = 2000  # of the probability over a whole recording; each shows its highest second
_MOST_ANNOTATIONS = 2000


@dataclass(frozen=True)
class PageRequest:
    row: RecordingRow
    file: Entry | None  # None if the recording is out of reach
    labels: tuple[Event, ...] | None  # None if no label file speaks of it
    threshold: float | None


@dataclass(frozen=True)
class Drawn:
    whole: bool  # if not, it is drawn again the next time
    labelled: int | None
    missed: int


@dataclass
class _Content:
    labels: tuple[Event, ...] | None
    probabilities: Sequence[ProbabilitySeries] = ()
    annotations: Sequence[Annotation] = ()
    views: dict[Event, dict[str, Any]] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class PageRenderer:
    files: RecordingFiles
    pages: Location
    archive: Archive
    postprocessing: Postprocessing
    max_events: int
    moved: bool  # then a file's stamp is no longer the one that was scored

    def draw(self, order: PageRequest) -> Drawn:
        """A recording that cannot be read still gets its page, which says what it lacks."""
        row, content = order.row, _Content(order.labels)
        try:
            content.probabilities = [
                replace(
                    series,
                    probability=self.postprocessing.smooth(series.probability).astype(np.float32),
                )
                for series in self.files.probabilities(row)
            ]
        except StorageError:
            raise
        except IctalError as error:
            content.faults.append(f"No probabilities: {error}.")
        if fault := self._read_recording(order, content):
            content.faults.append(f"No EEG is shown: {as_text(fault)}.")
        page = render("recording.html", row=row, faults=content.faults, data=_data(order, content))
        (self.pages / f"{page_name(row.path)}.html").write(page)
        labelled = None if content.labels is None else len(content.labels)
        return Drawn(not content.faults, labelled, len(_missed(row, content.labels)))

    def _read_recording(self, order: PageRequest, content: _Content) -> str:
        """Returns the fault, if any."""
        row, file = order.row, order.file
        if file is None:
            return "the recording is not in reach; if the archive has moved, give --moved-to"
        if file.size != row.size_bytes or (file.version != row.stamp and not self.moved):
            return "the file has changed since it was scored; run `ictal score` again"
        try:
            source, header = self.archive.open(file)
            content.annotations = read_annotations(source, header)
            with suppress(IctalError):  # marks that do not pair up still show as annotations
                if content.labels is None and (own := labels_from_marks(content.annotations)):
                    content.labels = merge_events(own.seizures)
            events = [*row.surest_events, *_missed(row, content.labels)][: self.max_events]
            segments = read_segments(source, header) if events else ()
            for event in events:
                if segment := next((s for s in segments if event.overlaps(s)), None):
                    place = source, header, segment, self.archive.aliases
                    content.views[event] = event_view.view_of(event, *place, content.probabilities)
        except Exception as error:
            return file_error(self.archive, file, error).reason
        return ""


def _missed(row: RecordingRow, labels: Sequence[Event] | None) -> list[Event]:
    return [label for label in labels or () if not any(map(label.overlaps, row.events))]


def _data(order: PageRequest, content: _Content) -> dict[str, Any]:
    row, labels = order.row, content.labels
    bin_s = int(row.end_s // _MOST_BINS) + 1
    events = [
        asdict(event)
        | {
            "detected": event in row.events,
            "labelled": None if labels is None else any(map(event.overlaps, labels)),
            "view": content.views.get(event),
        }
        for event in sorted([*row.events, *_missed(row, labels)], key=lambda e: e.onset_s)
    ]
    return {
        "start_ms": row.start and 1000 * row.start.replace(tzinfo=UTC).timestamp(),
        "end_s": row.end_s,
        "segments": row.segments,
        "bin_s": bin_s,
        "traces": [[series.start_s, _binned(series, bin_s)] for series in content.probabilities],
        "threshold": order.threshold,
        "labels": labels and [[label.onset_s, label.duration_s] for label in labels],
        "annotations": [[a.onset_s, a.text] for a in content.annotations[:_MOST_ANNOTATIONS]],
        "events": events,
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


def _binned(series: ProbabilitySeries, bin_s: int) -> str:
    peaks = np.maximum.reduceat(series.probability, range(0, len(series.probability), bin_s))
    return packed(np.rint(255 * peaks).astype(np.uint8))
