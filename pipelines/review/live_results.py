"""A results folder that other readers and a nightly run may write to while it is served."""

import threading
from dataclasses import dataclass

from eeg.channels.aliases import Aliases
from eeg.errors import IctalError
from eeg.events import Postprocessing
from pipelines.results.decisions import DecisionStore
from pipelines.results.names import page_name
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.results.writer import aliases_of, postprocessing_of
from pipelines.storage.location import Entry, Location

_WATCHED_FILES = ("run.json", "recordings.parquet")


@dataclass(frozen=True)
class Scored:
    """What had been scored at one moment."""

    rows: dict[str, RecordingRow]  # by an id that says nothing of the patient, for addresses
    postprocessing: Postprocessing
    aliases: Aliases

    def row(self, recording_id: str) -> RecordingRow:
        """Return the row with this id, and raise if there is none."""
        if recording_id not in self.rows:
            raise IctalError("that recording is not among the results; choose one from the list")
        return self.rows[recording_id]


class LiveResults:
    """Holds the scored rows and the decisions, and reads again those that have changed."""

    def __init__(self, folder: Location) -> None:
        self.folder = folder
        self.report = folder / "report"
        self._lock = threading.Lock()
        self._versions = self._find_versions()
        self.scored = _read_scored(folder)
        self.decisions = DecisionStore(folder)

    @property
    def has_report(self) -> bool:
        """Whether `ictal report` has written its pages here."""
        return (self.report / "index.html").entry() is not None

    def refresh(self) -> None:
        """Take in other readers' decisions, and the results of a run that has ended."""
        self.decisions.refresh()
        with self._lock:
            versions = self._find_versions()
            if versions != self._versions:
                self.scored = _read_scored(self.folder)
                self._versions = versions

    def _find_versions(self) -> list[Entry | None]:
        return [(self.folder / name).entry() for name in _WATCHED_FILES]


def _read_scored(folder: Location) -> Scored:
    store = ResultsStore(folder)
    run = store.finished_run()
    rows = [row for _, row in sorted(store.rows.items()) if row.status == "scored"]
    return Scored(
        rows={page_name(row.path): row for row in rows},
        postprocessing=postprocessing_of(run),
        aliases=aliases_of(run),
    )
