"""Carrying out a plan: every step leaves the results folder fit to be read, or to be resumed."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial

from eeg.errors import IctalError
from models.folder import Model
from pipelines.archive.headers import FileError, Recording, read_recording
from pipelines.archive.listing import Listing
from pipelines.cluster.choice import needs_ray
from pipelines.cluster.connect import ray_cluster
from pipelines.cluster.resources import Resources
from pipelines.cluster.tasks import remote_map
from pipelines.common.progress import Progress
from pipelines.common.stopwatch import Stopwatch
from pipelines.common.threads import PeriodicThread, map_in_threads
from pipelines.inference.assemble import ScoredRecording
from pipelines.inference.chunks import estimated_work_s
from pipelines.inference.execution import Execution
from pipelines.inference.predict import predict_recordings
from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.scoring.plan import Plan, Version
from pipelines.scoring.publisher import Outcome, Publisher, Vanished
from pipelines.storage.location import Entry
from pipelines.storage.lock import RunLock

_TRIES = 3  # for a file that changes while it is read, or meets a fault that may pass
_JOURNAL_INTERVAL_S = 1.0
_CORES_TO_A_HELPER = 32
_FILES_WORTH_HELPERS = 1000
_KEPT = "these are an earlier run's results: "

_Named = tuple[ScoredRecording | FileError, str]
_Surveyed = Sequence[Recording | FileError]


class Update:
    def __init__(
        self,
        listing: Listing,
        store: ResultsStore,
        claim: RunLock,
        model: Model,
        version: Version,
        execution: Execution,
    ) -> None:
        self._listing, self._store, self._claim = listing, store, claim
        self._model, self._execution = model, execution
        postprocessing = model.recipe.postprocessing
        self._publisher = Publisher(
            store.files, listing.archive, model.name, postprocessing, version
        )
        self._journal = PeriodicThread(store.save_journal, _JOURNAL_INTERVAL_S)
        self._stack, self._helpers = ExitStack(), 0
        self.outcomes: dict[str, RecordingRow] = {}  # of the files read, by path
        self.vanished: set[str] = set()
        self.driver, self.work = Stopwatch(), Stopwatch()

    def run(self, plan: Plan, progress: Progress) -> None:
        with self._stack:
            self._helpers = self._helpers_for(len(plan.due))
            headers = self._survey(list(plan.due))
            self._refuse_unreadable_archive(headers)
            self._mark(plan)
            try:
                self._store.keep_model(self._model)
                with self._journal:
                    self._score([*headers, *self._survey(self._recompute(plan))], progress)
            except BaseException:
                with suppress(IctalError):  # the first fault is the one to tell of
                    self._claim.check()
                    self._store.write_tables()
                raise
        with self.driver.timing("tables"):
            self._store.write_tables()

    def _helpers_for(self, files: int) -> int:
        """A driver alone could not read headers and publish as fast as a large cluster scores."""
        helpers = self._execution.helpers
        if not files or helpers == 0 or (helpers is None and files < _FILES_WORTH_HELPERS):
            return 0
        self._connect()
        return helpers or int(Resources.of_cluster().cpus) // _CORES_TO_A_HELPER

    def _connect(self) -> None:
        with self.driver.timing("start_ray"):
            self._stack.enter_context(ray_cluster())

    def _survey(self, files: Sequence[Entry]) -> _Surveyed:
        archive, headers = self._listing.archive, []
        look = partial(read_recording, archive, self._model.recipe.features)
        with self.driver.timing("survey"):
            for item in remote_map(look, files, archive.root.threads, self._helpers):
                if isinstance(item, FileError) and item.fatal:
                    raise IctalError(f"{archive.root / item.file.path}: {item.reason}")
                headers.append(item)
        return headers

    def _refuse_unreadable_archive(self, headers: _Surveyed) -> None:
        """Credentials that may list but not read are a fault of the run, not of every file."""
        faults = [item for item in headers if isinstance(item, FileError) and item.transient]
        if len(faults) == len(self._listing.recordings):
            file = self._listing.archive.root / faults[0].file.path
            raise IctalError(f"{file}: {faults[0].reason}")

    def _mark(self, plan: Plan) -> None:
        """A row is marked out of date before its files are replaced, in case the run is killed."""
        store = self._store
        for paths, gone in ((plan.gone, True), (plan.back, False)):
            for path in paths:
                store.record(replace(store.rows[path], gone=gone))
        for row in self._rows(plan.due):
            store.record(replace(row, model_id=""))
        for row in self._rows(plan.stale_events):
            store.record(replace(row, events_id=""))
        store.save_journal()

    def _rows(self, files: Iterable[Entry]) -> Iterator[RecordingRow]:
        return filter(None, (self._store.rows.get(as_text(file.path)) for file in files))

    def _recompute(self, plan: Plan) -> list[Entry]:
        """Returns the files whose probabilities are lost, which must be scored again."""
        files, lost = plan.stale_events, []
        rows = map_in_threads(self._publisher.recompute_events, self._rows(files), self._threads)
        with self.driver.timing("recompute"):
            for file, row in zip(files, rows, strict=True):
                if row:
                    self._record(row)
                else:
                    lost.append(file)
        return lost

    def _score(self, headers: _Surveyed, progress: Progress) -> None:
        for attempt in range(1, _TRIES + 1):
            recordings = [item for item in headers if isinstance(item, Recording)]
            here = self._suits_this_process(recordings)
            if recordings and not here:
                self._connect()
            publisher = replace(self._publisher, last_try=attempt == _TRIES)
            results = self._results(headers, recordings, here, progress)
            with self.driver.timing("score"), closing(results):
                again = list(filter(None, self._publish(publisher, results)))
            headers = self._survey(again)

    def _publish(self, publisher: Publisher, results: Iterable[_Named]) -> Iterator[Entry | None]:
        def publish(named: _Named) -> Entry | None:
            with self.work.timing("publish"):
                return self._settle(publisher.publish(named))

        if self._helpers:
            return map(
                self._settle, remote_map(publisher.publish, results, self._threads, self._helpers)
            )
        return map_in_threads(publish, results, self._threads)

    def _suits_this_process(self, recordings: Sequence[Recording]) -> bool:
        total_s = sum(item.duration_s for item in recordings)
        alone = not self._listing.whole and self._execution == Execution()
        work_s = estimated_work_s(total_s, self._model.recipe.features)
        return alone and not needs_ray(work_s, prefer_cluster=True)

    def _results(
        self, headers: _Surveyed, recordings: Sequence[Recording], here: bool, progress: Progress
    ) -> Generator[_Named]:
        # Named in the order of their paths, so that a clash always ends the same way.
        names = {r.file: self._store.annotation_for(as_text(r.file.path)) for r in recordings}
        yield from ((item, "") for item in headers if isinstance(item, FileError))
        if not recordings:
            return
        work = self._listing.archive, recordings, self._model
        with progress("Scoring", sum(item.duration_s for item in recordings)) as advance:
            for result in predict_recordings(
                *work,
                on_ray=not here,
                execution=self._execution,
                advance=advance,
                stopwatch=self.work,
            ):
                self._claim.check()
                yield result, "" if isinstance(result, FileError) else names[result.recording.file]

    def _settle(self, outcome: Outcome) -> Entry | None:
        """Returns the file, if it is to be read again."""
        if isinstance(outcome, Entry):
            return outcome
        earlier = self._store.rows.get(outcome.path)
        if isinstance(outcome, Vanished):
            self.vanished.add(outcome.path)
            if earlier:
                self._record(replace(earlier, gone=True))
            return None
        self.outcomes[outcome.path] = outcome
        if not outcome.model_id and earlier and earlier.status == "scored":
            # A fault that may pass is no reason to lose what is known.
            notes = earlier.warnings.partition(_KEPT)[0].rstrip("; "), _KEPT + outcome.reason
            outcome = replace(earlier, warnings="; ".join(filter(None, notes)), model_id="")
        self._record(outcome)
        return None

    def _record(self, row: RecordingRow) -> None:
        self._claim.check()
        self._journal.check()
        self._store.record(row)

    @property
    def _threads(self) -> int:
        return max(self._store.folder.threads, self._listing.archive.root.threads)
