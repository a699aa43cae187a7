"""Carrying out a plan. After every step the results folder can be read, and the run resumed."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from eeg.errors import IctalError
from models.folder import Model
from pipelines.archive.headers import FileError, Recording, raise_if_fatal, read_recording
from pipelines.archive.listing import Listing
from pipelines.cluster.choice import needs_ray
from pipelines.common.progress import Progress
from pipelines.common.stopwatch import Stopwatch
from pipelines.common.threads import PeriodicThread, map_in_threads
from pipelines.inference.chunks import estimated_work_s
from pipelines.inference.execution import Execution
from pipelines.inference.predict import predict_recordings
from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.results.writer import RecordingWriter
from pipelines.scoring.plan import Plan
from pipelines.scoring.publisher import Deleted, FileResult, Publisher, Retry
from pipelines.scoring.waiting import reporting_waits
from pipelines.storage.location import Entry
from pipelines.storage.lock import RunLock

# Modules that load Ray are imported where they are used, since a small run does without it.
if TYPE_CHECKING:
    from pipelines.archive.shared_disk import SharedDisk

T = TypeVar("T")
R = TypeVar("R")

_TRIES = 3  # for a file that changes while it is read, or meets an error that may pass
_JOURNAL_INTERVAL_S = 1.0
_CORES_PER_HELPER = 32
_FILES_WORTH_HELPERS = 1000
_WORKER_MODULES = ("pipelines.inference.actors", "numba")
_EARLIER_RESULTS = "these are an earlier run's results: "

_Headers = list[Recording | FileError]


class ResultsUpdate:
    """Reads the files that a plan lists as due, scores them, and records their rows."""

    def __init__(
        self,
        plan: Plan,
        *,
        listing: Listing,
        store: ResultsStore,
        lock: RunLock,
        model: Model,
        execution: Execution,
        progress: Progress,
    ) -> None:
        self._plan = plan
        self._listing = listing
        self._archive = listing.archive
        self._store = store
        self._lock = lock
        self._model = model
        self._execution = execution
        self._progress = progress
        writer = RecordingWriter(
            files=store.files,
            archive=listing.archive,
            model_name=model.name,
            model_id=plan.version.model_id,
            events_id=plan.version.events_id,
        )
        self._publisher = Publisher(writer, model.postprocessing, one_file=not listing.whole)
        self._journal = PeriodicThread(store.save_journal, _JOURNAL_INTERVAL_S)
        self._threads = max(store.folder.threads, listing.archive.root.threads)
        self._ray_connection = ExitStack()
        self._shared_disk: SharedDisk | None = None  # known once Ray is connected
        self._helpers = 0
        self._helper_nodes: tuple[str, ...] | None = None
        self.rows_read: dict[str, RecordingRow] = {}  # of the files that this run read, by path
        self.deleted_paths: set[str] = set()
        self.driver_time = Stopwatch()
        self.work_time = Stopwatch()  # summed over all actors and threads

    def run(self) -> None:
        with self._ray_connection:
            self._plan_helpers()
            headers = self._read_headers(list(self._plan.due))
            self._refuse_unreadable_archive(headers)
            if self._needs_ray(headers):
                self._connect()  # a cluster that is refused must leave the results as they are
            self._store.keep_model(self._model)
            try:
                self._mark_rows()
                with self._journal:
                    lost = self._recompute_events()
                    self._score(headers + self._read_headers(lost))
            except BaseException:
                with suppress(IctalError):  # the first error is the one to report
                    self._lock.check()
                    self._store.write_tables()
                raise
        with self.driver_time.timing("tables"):
            self._store.write_tables()

    def _score(self, headers: _Headers) -> None:
        for attempt in range(1, _TRIES + 1):
            on_ray = self._needs_ray(headers)
            if on_ray:
                self._connect()
            publisher = replace(self._publisher, last_try=attempt == _TRIES)
            results = self._predict(headers, on_ray)
            with self.driver_time.timing("score"), closing(results):
                to_retry = [file for file in self._publish(publisher, results) if file]
            headers = self._read_headers(to_retry)

    def _predict(self, headers: _Headers, on_ray: bool) -> Generator[FileResult]:
        recordings = [item for item in headers if isinstance(item, Recording)]
        # Names are given in the order of the paths, so that a clash always ends the same way.
        annotations = {
            item.file: self._store.annotation_for(as_text(item.file.path)) for item in recordings
        }
        yield from (FileResult(item) for item in headers if isinstance(item, FileError))
        if not recordings:
            return
        total_s = sum(item.duration_s for item in recordings)
        with (
            self._progress("Scoring", total_s) as show_progress,
            reporting_waits(show_progress, self._archive.root) as advance,
        ):
            results = predict_recordings(
                self._archive,
                recordings,
                self._model,
                on_ray=on_ray,
                execution=self._execution,
                advance=advance,
                stopwatch=self.work_time,
            )
            for result in results:
                self._lock.check()
                raise_if_fatal(self._archive, result)
                if isinstance(result, FileError):
                    yield FileResult(result)
                else:
                    yield FileResult(result, annotations[result.recording.file])

    def _publish(
        self, publisher: Publisher, results: Iterable[FileResult]
    ) -> Iterator[Entry | None]:
        """Publish and record each result. Yield its file if that must be read again."""

        def publish_here(item: FileResult) -> Entry | None:
            with self.work_time.timing("publish"):
                return self._record_outcome(publisher.publish(item))

        if not self._helpers:
            return map_in_threads(publish_here, results, self._threads)
        outcomes = self._map(publisher.publish, results, self._threads)
        return map(self._record_outcome, outcomes)

    def _map(self, function: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
        """Call `function` on each item: in the helpers if there are any, or in this process."""
        if not self._helpers:
            return map_in_threads(function, items, threads)
        from pipelines.cluster.tasks import remote_map

        return remote_map(function, items, threads, self._helpers, node_ids=self._helper_nodes)

    def _record_outcome(self, outcome: RecordingRow | Retry | Deleted) -> Entry | None:
        if isinstance(outcome, Retry):
            return outcome.file
        earlier = self._store.rows.get(outcome.path)
        if isinstance(outcome, Deleted):
            self.deleted_paths.add(outcome.path)
            if earlier:
                self._record(replace(earlier, gone=True))
            return None
        self.rows_read[outcome.path] = outcome
        is_transient = not outcome.model_id
        if is_transient and earlier and earlier.status == "scored":
            outcome = _with_earlier_results(earlier, outcome.reason)
        self._record(outcome)
        return None

    def _record(self, row: RecordingRow) -> None:
        self._lock.check()
        self._journal.check()
        self._store.record(row)

    def _read_headers(self, files: Sequence[Entry]) -> _Headers:
        read = partial(read_recording, self._archive, self._model.recipe.features)
        headers: _Headers = []
        items = self._map(read, files, self._archive.root.threads)
        with self.driver_time.timing("survey"):
            for item in items:
                raise_if_fatal(self._archive, item)
                headers.append(item)
        return headers

    def _refuse_unreadable_archive(self, headers: _Headers) -> None:
        """Credentials that may list but not read are an error of the run, not of every file."""
        errors = [item for item in headers if isinstance(item, FileError) and item.transient]
        refused = [error for error in errors if not error.archived]
        if refused and len(errors) == len(self._listing.recordings):
            raise IctalError(f"{self._archive.root / refused[0].file.path}: {refused[0].reason}")

    def _mark_rows(self) -> None:
        """Mark rows as out of date before their files are replaced, in case the run is killed."""
        store = self._store
        for row in self._plan.rechecked:
            store.record(row)
        for path in self._plan.moved:
            store.record(replace(store.rows[path], archive=as_text(self._archive.root.url)))
        for path in self._plan.gone:
            store.record(replace(store.rows[path], gone=True))
        for path in self._plan.back:
            store.record(replace(store.rows[path], gone=False))
        for row in self._stored_rows(self._plan.due):
            store.record(replace(row, model_id=""))
        for row in self._stored_rows(self._plan.stale_events):
            store.record(replace(row, events_id=""))
        store.save_journal()

    def _recompute_events(self) -> list[Entry]:
        """Apply the new post-processing, and return the files whose probabilities are lost."""
        files = self._plan.stale_events
        stale_rows = self._stored_rows(files)
        new_rows = map_in_threads(self._publisher.recompute_events, stale_rows, self._threads)
        lost = []
        with self.driver_time.timing("recompute"):
            for file, row in zip(files, new_rows, strict=True):
                if row:
                    self._record(row)
                else:
                    lost.append(file)
        return lost

    def _stored_rows(self, files: Iterable[Entry]) -> list[RecordingRow]:
        paths = [as_text(file.path) for file in files]
        return [self._store.rows[path] for path in paths if path in self._store.rows]

    def _needs_ray(self, headers: _Headers) -> bool:
        durations_s = [item.duration_s for item in headers if isinstance(item, Recording)]
        if not durations_s:
            return False
        if self._execution != Execution():
            return True
        if self._lock.after_crash and self._listing.whole:
            return True  # a file may have killed the last run, and Ray's actors isolate such a file
        work_s = estimated_work_s(sum(durations_s), self._model.recipe.features)
        return needs_ray(work_s, prefer_cluster=True)

    def _plan_helpers(self) -> None:
        """A driver alone could not read headers and publish as fast as a large cluster scores."""
        wanted = self._execution.helpers
        files = len(self._plan.due)
        if not files or wanted == 0:
            return
        if wanted is None and files < _FILES_WORTH_HELPERS:
            return
        shared_disk = self._connect()
        from pipelines.cluster.resources import Resources

        helpers = wanted or int(Resources.of_cluster().cpus) // _CORES_PER_HELPER
        self._helpers = shared_disk.limit_helpers(helpers)
        self._helper_nodes = shared_disk.node_ids

    def _connect(self) -> "SharedDisk":
        """Connect once. Every node must see the archive, but only helpers write results."""
        if self._shared_disk is None:
            with self.driver_time.timing("start_ray"):
                from pipelines.archive.shared_disk import check_shared_disk
                from pipelines.cluster.connect import ray_cluster

                self._ray_connection.enter_context(ray_cluster(preload=_WORKER_MODULES))
                self._shared_disk = check_shared_disk(
                    self._archive, self._listing.recordings, self._lock.marked_folder
                )
            self._shared_disk.require_archive()
        return self._shared_disk


def _with_earlier_results(earlier: RecordingRow, reason: str) -> RecordingRow:
    """Keep what is known of a file that cannot be read for now, with a warning."""
    own_warnings = earlier.warnings.partition(_EARLIER_RESULTS)[0].rstrip("; ")
    warnings = [own_warnings] if own_warnings else []
    warnings.append(_EARLIER_RESULTS + reason)
    return replace(earlier, warnings="; ".join(warnings), model_id="")
