"""How decisions are stored: a new file in `decisions/` for each write, which never changes.

Writers share no file, so they need no lock, and a kill leaves a whole file or none.
"""

import json
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import get_args

from pydantic import AwareDatetime, TypeAdapter

from eeg.errors import IctalError
from eeg.events import Event
from eeg.formats import FORMATS, check_format
from eeg.labels.table.decisions import Verdict
from pipelines.common.threads import map_in_threads
from pipelines.results.names import DECISIONS
from pipelines.results.recording_identity import RecordingIdentity
from pipelines.storage.location import Location

VERDICTS: tuple[Verdict, ...] = get_args(Verdict)


@dataclass(frozen=True)
class Decision:
    """A reader's verdict on a stretch of a recording, in seconds on the recording's clock."""

    id: str
    recording: RecordingIdentity
    onset_s: float
    duration_s: float
    verdict: Verdict
    note: str
    reader: str
    time: AwareDatetime
    # The detected event that it answers. A seizure that was missed answers none.
    event_onset_s: float | None = None
    event_duration_s: float | None = None

    @property
    def path(self) -> str:
        """The path that the recording had when the decision was made."""
        return self.recording.path

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    @cached_property
    def answered(self) -> Event:
        """The span of the detected event, or the reader's own span if there was none."""
        if self.event_onset_s is None or self.event_duration_s is None:
            return Event(self.onset_s, self.duration_s)
        return Event(self.event_onset_s, self.event_duration_s)

    @cached_property
    def reach(self) -> Event:
        """The span that holds both the reader's own and the detected event's."""
        onset_s = min(self.onset_s, self.answered.onset_s)
        end_s = max(self.end_s, self.answered.end_s)
        return Event(onset_s, end_s - onset_s)


@dataclass(frozen=True)
class Undo:
    """The withdrawal of a decision."""

    decision_id: str
    reader: str
    time: AwareDatetime


@dataclass(frozen=True)
class LogEntry:
    """The content of one file."""

    format: int
    sequence: int  # above that of every file that the writer saw, so the order needs no clock
    time: AwareDatetime
    decisions: tuple[Decision, ...]
    undos: tuple[Undo, ...]


_ENTRY = TypeAdapter(LogEntry)
# A writer lists the folder just before it writes, so its sequence is never this far behind.
_RECENT_FILES = 500


class DecisionLog:
    """Reads each file of a results folder's `decisions/` once, and adds new ones."""

    def __init__(self, results: Location) -> None:
        self._folder = results / DECISIONS
        self._names_read: set[str] = set()
        self._last_sequence = 0

    def read_new(self) -> Iterator[LogEntry]:
        """Yield the entries that this log has neither read nor written yet."""
        unread = set(self._list()) - self._names_read
        names = sorted(n for n in unread if n.endswith(".json") and not n.startswith("."))
        entries = map_in_threads(self._read, names, self._folder.threads)
        for name, entry in zip(names, entries, strict=True):
            self._note(name, entry)
            yield entry

    def append(self, decisions: Sequence[Decision] = (), undos: Sequence[Undo] = ()) -> LogEntry:
        """Write one more file. It outlasts a power cut once this returns."""
        entry = LogEntry(
            format=FORMATS["decisions"],
            sequence=self._last_sequence + 1,
            time=datetime.now(UTC),
            decisions=tuple(decisions),
            undos=tuple(undos),
        )
        name = f"{entry.sequence:08d}-{uuid.uuid4().hex}.json"
        (self._folder / name).write(_ENTRY.dump_json(entry, indent=1) + b"\n", durable=True)
        self._note(name, entry)
        return entry

    def _list(self) -> list[str]:
        """S3 lists a thousand names at a time, so the old ones are not asked for again."""
        if self._folder.is_local or self._last_sequence <= _RECENT_FILES:
            return self._folder.all_names()
        return self._folder.names_after(f"{self._last_sequence - _RECENT_FILES:08d}")

    def _note(self, name: str, entry: LogEntry) -> None:
        self._names_read.add(name)
        self._last_sequence = max(self._last_sequence, entry.sequence)

    def _read(self, name: str) -> LogEntry:
        file = self._folder / name
        data = file.read() or b""
        try:
            check_format("decisions", json.loads(data)["format"], file.url)
            return _ENTRY.validate_json(data)
        except (ValueError, KeyError, TypeError):
            raise IctalError(
                f"{file} is damaged or was not written by ictal; restore it from a backup, or "
                "move it out of that folder to go on without the decisions in it"
            ) from None
