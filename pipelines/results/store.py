"""Reading and writing a results folder.

A recording's own files are written as soon as it is scored, and its row goes to a journal within
seconds. The tables are rewritten when a run ends, so a killed run loses only work under way.
"""

import json
import re
import threading
from typing import Any

from eeg.errors import IctalError
from eeg.events import ProbabilitySeries
from models.folder import MANIFEST, Manifest, Model, parse_manifest
from pipelines.common.text import columns_as_csv
from pipelines.registry.model_store import save_model
from pipelines.results.files import RecordingFiles
from pipelines.results.names import annotation_name, scores_name
from pipelines.results.schema import (
    RESULTS_FORMAT,
    RecordingRow,
    decode_rows,
    encode_rows,
    encode_table,
    events_table,
    refuse_newer_format,
)
from pipelines.storage.location import Location


class ResultsStore:
    def __init__(self, folder: Location) -> None:
        self.folder, self.files = folder, RecordingFiles(folder)
        self.last_run = _read_run(folder / "run.json")
        self._journal = folder / "journal"
        self._pages = [f.path for f in self._journal.files(missing_ok=True) if f.path[0] != "."]
        self.rows: dict[str, RecordingRow] = {}
        for table in (folder / "recordings.parquet", *(self._journal / p for p in self._pages)):
            if (data := table.read()) is not None:
                self.rows |= {row.path: row for row in decode_rows(data, table.url)}
        self._annotations = {row.annotation.lower() for row in self.rows.values()}
        self._named = {row.path: row.annotation for row in self.rows.values() if row.annotation}
        self._unsaved: list[RecordingRow] = []
        self._appending, self._saving = threading.Lock(), threading.Lock()

    @property
    def model_folder(self) -> Location:
        """A copy of the model that last scored here."""
        return self.folder / "model"

    def finished_run(self) -> dict[str, Any]:
        if self.last_run is None:
            raise IctalError(
                f"{self.folder} has no run.json; give the --out of an `ictal score` or "
                "`ictal crossval` that has finished"
            )
        return self.last_run

    def keep_model(self, model: Model) -> None:
        if any((self.model_folder / name).read() != data for name, data in model.files().items()):
            save_model(model, self.model_folder)

    def manifest(self) -> Manifest | None:
        data = (self.model_folder / MANIFEST).read()
        return None if data is None else parse_manifest(data, self.model_folder.url)

    def annotation_for(self, path: str) -> str:
        """The recording's TSV name, which stays its own from now on."""
        if path not in self._named:
            self._named[path] = name = annotation_name(path, self._annotations)
            self._annotations.add(name.lower())
        return self._named[path]

    def probabilities(self, row: RecordingRow) -> tuple[ProbabilitySeries, ...]:
        return self.files.probabilities(row)

    def record(self, row: RecordingRow) -> None:
        """Take a row whose files are written. One that is no longer scored loses its files."""
        earlier = self.rows.get(row.path)
        if earlier and earlier.status == "scored" and row.status != "scored":
            self.files.remove(earlier)
        with self._appending:
            self.rows[row.path] = row
            self._unsaved.append(row)

    def save_journal(self) -> None:
        with self._saving:
            if not (count := len(self._unsaved)):
                return
            number = int(self._pages[-1].removesuffix(".parquet")) + 1 if self._pages else 0
            page = f"{number:08d}.parquet"
            (self._journal / page).write(encode_rows(self._unsaved[:count]))
            self._pages.append(page)
            with self._appending:
                del self._unsaved[:count]

    def remove_strays(self) -> None:
        """Files that a killed run was writing, or wrote without living to record their rows."""
        scored = [row for row in self.rows.values() if row.status == "scored"]
        known = {f"scores/{scores_name(row.path)}" for row in scored}
        known |= {f"annotations/{row.annotation}" for row in scored}
        for path in (file.path for file in self.folder.files() if file.path not in known):
            ours = re.fullmatch(r"scores/[0-9a-f]{32}\.parquet|annotations/.*_events\.tsv", path)
            if ours or re.search(r"(^|/)\.[0-9a-f]{32}\.partial$", path):
                (self.folder / path).remove()

    def write_tables(self) -> None:
        """Fold the journal into the tables."""
        self.save_journal()
        if not self._pages and (self.folder / "recordings.parquet").entry():
            return
        rows = [self.rows[path] for path in sorted(self.rows)]
        events = events_table(rows)
        (self.folder / "events.parquet").write(encode_table(events))
        (self.folder / "events.csv").write(columns_as_csv(events.to_pydict(), digits=4))
        (self.folder / "recordings.parquet").write(encode_rows(rows))
        # Oldest first: replaying the newest pages over the table changes nothing.
        while self._pages:
            (self._journal / self._pages.pop(0)).remove()
        self._journal.remove_folder()

    def write_run(self, summary: dict[str, Any]) -> None:
        text = json.dumps({"format": RESULTS_FORMAT} | summary, indent=2)
        if started := summary.get("started"):
            stamp = re.sub(r"[-:]|\+.*", "", started)
            (self.folder / "runs" / f"{stamp}Z.json").write(f"{text}\n".encode())
        (self.folder / "run.json").write(f"{text}\n".encode())


def _read_run(file: Location) -> dict[str, Any] | None:
    if (data := file.read()) is None:
        return None
    try:
        run: dict[str, Any] = json.loads(data)
        refuse_newer_format(run["format"], file.url)
    except (ValueError, KeyError, TypeError):
        raise IctalError(
            f"{file} is damaged or was not written by ictal; remove it, or use another folder"
        ) from None
    return run
