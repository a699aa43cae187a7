"""A results folder: its rows, their journal, and the tables that are made from them.

A recording's own files are written as soon as it is scored, and its row goes to the journal within
seconds. The tables are rewritten when a run ends, so a killed run loses only work under way.
"""

import posixpath
import re
import threading
from collections.abc import Mapping
from typing import Any

from eeg.errors import IctalError
from eeg.events import ProbabilitySeries
from eeg.plurals import some_of
from models.folder import MANIFEST, PICTURES, Manifest, Model, parse_manifest, read_model
from pipelines.archive.left_out import RECORDING_SUFFIXES
from pipelines.common.text import columns_as_csv
from pipelines.registry.model_store import save_model
from pipelines.results.files import RecordingFiles
from pipelines.results.names import DECISIONS, annotation_name, scores_name
from pipelines.results.schema import (
    RecordingRow,
    decode_rows,
    encode_rows,
    encode_table,
    events_table,
    has_current_columns,
)
from pipelines.storage.location import Location
from pipelines.storage.run_manifest import read_run_manifest, write_run_manifest

_RECORDING_FILE = re.compile(r"scores/[0-9a-f]{32}\.parquet|annotations/.*_events\.tsv")
_HALF_WRITTEN_FILE = re.compile(r"(.*/)?\.[0-9a-f]{32}\.partial")


class ResultsStore:
    """Loads the rows of a results folder, and records new ones from any thread."""

    def __init__(self, folder: Location) -> None:
        self.folder = folder
        self.files = RecordingFiles(folder)
        self.last_run = read_run_manifest(folder / "run.json", "results")
        self._table = folder / "recordings.parquet"
        self._journal = folder / "journal"
        journal_files = self._journal.files(missing_ok=True)
        self._journal_pages = [f.path for f in journal_files if not f.path.startswith(".")]
        table_data = self._table.read()
        self.rows = self._read_rows(table_data)
        self._tables_are_old = table_data is not None and not has_current_columns(table_data)
        self._annotation_by_path = {
            row.path: row.annotation for row in self.rows.values() if row.annotation
        }
        self._taken_annotations = {name.lower() for name in self._annotation_by_path.values()}
        self._unsaved_rows: list[RecordingRow] = []
        self._rows_lock = threading.Lock()
        self._journal_lock = threading.Lock()

    @property
    def model_folder(self) -> Location:
        """A copy of the model that last scored here."""
        return self.folder / "model"

    def finished_run(self) -> dict[str, Any]:
        """Return the content of run.json, and raise if no run has finished here."""
        if self.last_run is None:
            raise IctalError(
                f"{self.folder} has no run.json; give the --out of an `ictal score` or "
                "`ictal crossval` that has finished"
            )
        return self.last_run

    def manifest(self) -> Manifest | None:
        """Return the manifest of the model that last scored here, if one did."""
        data = (self.model_folder / MANIFEST).read()
        return None if data is None else parse_manifest(data, self.model_folder.url)

    def probabilities(self, row: RecordingRow) -> tuple[ProbabilitySeries, ...]:
        return self.files.probabilities(row)

    def keep_model(self, model: Model) -> None:
        """Copy `model` into the folder, unless that would replace one that was trained there."""
        files = model.files()
        if all((self.model_folder / name).read() == data for name, data in files.items()):
            return
        own = {*files, *PICTURES}
        names = self.model_folder.names()
        others = [name for name in names if name not in own and not name.startswith(".")]
        if others:
            if self._holds_model(files):
                return
            raise IctalError(
                f"{self.model_folder} holds files that `ictal score` did not write "
                f"({some_of(others)}), and its model would be replaced; move that folder elsewhere"
            )
        if not self._table.entry():  # from now on, the table shows whose folder this is
            self._table.write(encode_rows([]))
        save_model(model, self.model_folder)

    def annotation_for(self, path: str) -> str:
        """Return the name of the recording's TSV, which stays its own from now on."""
        if path not in self._annotation_by_path:
            name = annotation_name(path, self._taken_annotations)
            self._annotation_by_path[path] = name
            self._taken_annotations.add(name.lower())
        return self._annotation_by_path[path]

    def record(self, row: RecordingRow) -> None:
        """Add a row whose files are written. A recording that is no longer scored loses its own."""
        earlier = self.rows.get(row.path)
        if earlier and earlier.status == "scored" and row.status != "scored":
            self.files.remove(earlier)
        with self._rows_lock:
            self.rows[row.path] = row
            self._unsaved_rows.append(row)

    def save_journal(self) -> None:
        """Write the rows that were recorded since the last call as one more page."""
        with self._journal_lock:
            count = len(self._unsaved_rows)
            if not count:
                return
            page = self._next_journal_page()
            (self._journal / page).write(encode_rows(self._unsaved_rows[:count]))
            self._journal_pages.append(page)
            with self._rows_lock:
                del self._unsaved_rows[:count]

    def remove_strays(self) -> None:
        """Delete the files that a killed run was writing, or wrote without recording their rows."""
        scored = [row for row in self.rows.values() if row.status == "scored"]
        known = {f"scores/{scores_name(row.path)}" for row in scored}
        known |= {f"annotations/{row.annotation}" for row in scored}
        for file in self.folder.files():
            # A reader may be writing a decision at this moment.
            if file.path in known or file.path.startswith(f"{DECISIONS}/"):
                continue
            if _RECORDING_FILE.fullmatch(file.path) or _HALF_WRITTEN_FILE.fullmatch(file.path):
                (self.folder / file.path).remove()

    def write_tables(self) -> None:
        """Write all rows into the tables, and empty the journal."""
        self.save_journal()
        if not self._journal_pages and not self._tables_are_old and self._table.entry():
            return
        rows = [self.rows[path] for path in sorted(self.rows)]
        events = events_table(rows)
        (self.folder / "events.parquet").write(encode_table(events))
        (self.folder / "events.csv").write(columns_as_csv(events.to_pydict(), digits=4))
        self._table.write(encode_rows(rows))
        self._tables_are_old = False
        # The oldest go first, since replaying the newest pages over the table changes nothing.
        while self._journal_pages:
            oldest = self._journal_pages.pop(0)
            (self._journal / oldest).remove()
        self._journal.remove_folder()

    def write_run(self, summary: Mapping[str, Any]) -> None:
        """Write run.json, and a copy in runs/ if `summary` says when the run started."""
        if "started" in summary:
            time = re.sub(r"[-:]|\+.*", "", summary["started"])
            write_run_manifest(self.folder / "runs" / f"{time}Z.json", summary, "results")
        write_run_manifest(self.folder / "run.json", summary, "results")

    def _holds_model(self, files: Mapping[str, bytes]) -> bool:
        """Whether the model here has these files, once it is written as this release writes it."""
        try:
            kept = read_model(lambda name: (self.model_folder / name).read(), self.model_folder.url)
        except IctalError:
            return False
        return kept.files() == files

    def _read_rows(self, table_data: bytes | None) -> dict[str, RecordingRow]:
        settings = (self.last_run or {}).get("settings", {})
        last_archive = settings.get("archive", "")
        if last_archive.lower().endswith(RECORDING_SUFFIXES):  # one file was scored
            last_archive = posixpath.dirname(last_archive)
        pages = [self._journal / page for page in self._journal_pages]
        rows = {}
        for file in [self._table, *pages]:
            data = table_data if file is self._table else file.read()
            if data is None:
                continue
            for row in decode_rows(data, file.url, last_archive=last_archive):
                rows[row.path] = row
        return rows

    def _next_journal_page(self) -> str:
        number = 0
        if self._journal_pages:
            number = int(self._journal_pages[-1].removesuffix(".parquet")) + 1
        return f"{number:08d}.parquet"
