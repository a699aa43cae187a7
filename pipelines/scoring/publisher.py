"""From what inference returned for a file to its events, its files and its row."""

from dataclasses import dataclass, replace

from eeg.errors import IctalError
from eeg.events import Postprocessing, find_events
from eeg.labels.people import known_person_of, person_of
from pipelines.archive.headers import FileError, raise_if_fatal
from pipelines.inference.assemble import ScoredRecording
from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.results.writer import RecordingWriter
from pipelines.scoring.identity import content_id, sample_digests
from pipelines.storage.errors import StorageError, stops_all_reading
from pipelines.storage.location import Entry

_STILL_GROWING = "it was still being written, and the next run scores the rest"
_KEPT_CHANGING = "it kept changing while being read"


@dataclass(frozen=True)
class FileResult:
    """What inference returned for a file, and the name of its TSV if it was scored."""

    result: ScoredRecording | FileError
    annotation: str = ""


@dataclass(frozen=True)
class Retry:
    """The file changed while it was read, or met an error that may pass."""

    file: Entry  # as it is now


@dataclass(frozen=True)
class Deleted:
    """The file left the archive while it was read."""

    path: str


@dataclass(frozen=True)
class Publisher:
    """Finds a recording's events and writes its results. It can run in any process."""

    writer: RecordingWriter
    postprocessing: Postprocessing
    one_file: bool = False  # a file was given by itself, so its path names no folder
    last_try: bool = False

    def publish(self, item: FileResult) -> RecordingRow | Retry | Deleted:
        if isinstance(item.result, FileError):
            return self._publish_error(item.result)
        return self._publish_scores(item.result, item.annotation)

    def recompute_events(self, row: RecordingRow) -> RecordingRow | None:
        """Find the events again from the stored probabilities. Return None if those are lost."""
        try:
            probabilities = self.writer.files.probabilities(row)
        except StorageError:
            raise
        except IctalError:
            return None
        row = replace(row, person=self._person(row.path))
        events = find_events(probabilities, self.postprocessing.for_person(row.person))
        return self.writer.replace_events(row, events)

    def _publish_scores(
        self, scored: ScoredRecording, annotation: str
    ) -> RecordingRow | Retry | Deleted:
        archive = self.writer.archive
        file = scored.recording.file
        digest = content_id(archive, file)
        digests = sample_digests(archive, file)
        current = archive.current(file)
        if current is None:
            return Deleted(as_text(file.path))
        warnings = list(scored.recording.warnings)
        if current != file:
            if not self.last_try:
                return Retry(current)
            if current.size <= file.size:
                return self._error_row(FileError(file, "failed", _KEPT_CHANGING, transient=True))
            warnings.append(_STILL_GROWING)
        person = self._person(file.path)
        return self.writer.write_scored(
            file,
            person=person,
            probabilities=scored.probabilities,
            events=find_events(scored.probabilities, self.postprocessing.for_person(person)),
            annotation=annotation,
            start=scored.recording.start,
            warnings=warnings,
            content_id=digest,
            sample_digests=digests,
        )

    def _publish_error(self, error: FileError) -> RecordingRow | Retry | Deleted:
        archive = self.writer.archive
        raise_if_fatal(archive, error)
        if error.archived:
            return self._error_row(error)
        try:
            current = archive.current(error.file)
        except StorageError as storage_error:
            if not error.transient or stops_all_reading(storage_error):
                raise
            current = error.file  # `error` already reports this
        if current is None:
            return Deleted(as_text(error.file.path))
        worth_retrying = error.transient or current != error.file
        if worth_retrying and not self.last_try:
            return Retry(current)
        return self._error_row(error)

    def _error_row(self, error: FileError) -> RecordingRow:
        row = self.writer.row(
            error.file,
            person=self._person(error.file.path),
            status=error.status,
            reason=error.reason,
            duration_s=error.duration_s,
        )
        # Without a model id, the next run reads the file again.
        return replace(row, model_id="") if error.transient else row

    def _person(self, path: str) -> str:
        if self.one_file:
            location = self.writer.archive.root / path
            return known_person_of(as_text(location.path), self.postprocessing.person_thresholds)
        return person_of(as_text(path))
