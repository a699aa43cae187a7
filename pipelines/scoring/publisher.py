"""Turning what became of each file into its files and its row. It can run in any process."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from eeg.errors import IctalError
from eeg.events import Postprocessing, ProbabilitySeries, find_events
from eeg.labels.people import person_of
from pipelines.archive.headers import FileError
from pipelines.archive.listing import Archive
from pipelines.inference.assemble import ScoredRecording
from pipelines.results.files import RecordingFiles
from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.scoring.plan import Version
from pipelines.storage.errors import StorageError
from pipelines.storage.location import Entry


@dataclass(frozen=True)
class Vanished:
    path: str


# A row whose files are written; the file as it is now, to be read again; or neither.
Outcome = RecordingRow | Entry | Vanished


@dataclass(frozen=True)
class Publisher:
    files: RecordingFiles
    archive: Archive
    model_name: str
    postprocessing: Postprocessing
    version: Version
    last_try: bool = False

    def publish(self, named: tuple[ScoredRecording | FileError, str]) -> Outcome:
        """`named` is a result, with the name of its TSV."""
        result, annotation = named
        file = result.file if isinstance(result, FileError) else result.recording.file
        transient = isinstance(result, FileError) and result.transient
        if isinstance(result, FileError) and result.fatal:
            raise IctalError(f"{self.archive.root / file.path}: {result.reason}")
        now = self._current(file, transient)
        if now is None:
            return Vanished(as_text(file.path))
        if (transient or now != file) and not self.last_try:
            return now
        if isinstance(result, FileError):
            return self._rejected(result)
        if now == file:
            return self._scored(result, annotation)
        if now.size > file.size:
            growing = "it was still being written, and the next run scores the rest"
            return self._scored(result, annotation, growing)
        return self._rejected(FileError(file, "failed", "it kept changing while being read", True))

    def recompute_events(self, row: RecordingRow) -> RecordingRow | None:
        """From the stored probabilities. None if they are lost."""
        try:
            probabilities = self.files.probabilities(row)
        except StorageError:
            raise
        except IctalError:
            return None
        row = self._with_events(row, probabilities)
        self.files.write_annotation(row)
        return row

    def _current(self, file: Entry, transient: bool) -> Entry | None:
        try:
            return self.archive.current(file)
        except StorageError:
            if transient:  # the fault that the result already tells of
                return file
            raise

    def _scored(self, result: ScoredRecording, annotation: str, *warnings: str) -> RecordingRow:
        item = result.recording
        row = replace(
            self._row(item.file),
            warnings="; ".join([*item.warnings, *warnings]),
            duration_s=item.duration_s,
            start=item.start,
            annotation=annotation,
            segments=tuple((series.start_s, series.duration_s) for series in result.probabilities),
        )
        row = self._with_events(row, result.probabilities)
        self.files.write(row, result.probabilities)
        return row

    def _rejected(self, item: FileError) -> RecordingRow:
        row = self._row(item.file)
        row = replace(
            row, status=item.status, reason=as_text(item.reason), duration_s=item.duration_s
        )
        return replace(row, model_id="") if item.transient else row

    def _row(self, file: Entry) -> RecordingRow:
        path = as_text(file.path)
        return RecordingRow(
            *(path, "scored", "", "", person_of(path), None, self.model_name),
            *(file.size, file.version, self.version.model_id, self.version.events_id),
        )

    def _with_events(
        self, row: RecordingRow, probabilities: Sequence[ProbabilitySeries]
    ) -> RecordingRow:
        events = tuple(find_events(probabilities, self.postprocessing.for_person(row.person)))
        return replace(row, events=events, events_id=self.version.events_id, model=self.model_name)
