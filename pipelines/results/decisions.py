"""What readers decided about events, and which of those decisions are in force."""

import math
import threading
import uuid
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.table.decisions import Verdict
from pipelines.results.decision_log import VERDICTS, Decision, DecisionLog, LogEntry, Undo
from pipelines.results.recording_identity import RecordingIdentity, identify
from pipelines.results.schema import RecordingRow
from pipelines.storage.location import Location

__all__ = ["VERDICTS", "Decision", "DecisionStore", "Verdict", "make_decision"]

_ROUNDING_S = 1.0  # by which a decision may reach beyond the end of its recording


def make_decision(
    row: RecordingRow,
    onset_s: float,
    duration_s: float,
    verdict: Verdict,
    *,
    reader: str,
    note: str = "",
    event: Event | None = None,
    moved_to: Location | None = None,
    anonymous: bool = False,
) -> Decision:
    """Make a decision on a stretch of a recording. `event` is the detected one that it answers.

    `moved_to` and `anonymous` say how to reach the archive, which only an old row needs.
    """
    if verdict not in VERDICTS:
        raise IctalError(f"the decision is {verdict!r}; give one of {', '.join(VERDICTS)}")
    if row.status != "scored":
        raise IctalError(f"{row.path} was not scored ({row.reason}); score it first")
    end_s = onset_s + duration_s
    if not (math.isfinite(end_s) and onset_s >= 0 and duration_s > 0):
        raise IctalError(
            f"the onset is {onset_s:g} s and the duration {duration_s:g} s; "
            "give an onset of 0 or more and a duration above 0"
        )
    if onset_s >= row.end_s or end_s > row.end_s + _ROUNDING_S:
        raise IctalError(
            f"{onset_s:g} to {end_s:g} s is not within {row.path}, which ends at {row.end_s:g} s; "
            "give seconds from the start of the recording"
        )
    return Decision(
        id=uuid.uuid4().hex,
        recording=identify(row, moved_to, anonymous),
        onset_s=float(onset_s),
        duration_s=float(duration_s),
        verdict=verdict,
        note=_valid_text(note),
        reader=_valid_text(reader),
        time=datetime.now(UTC),
        event_onset_s=float(event.onset_s) if event else None,
        event_duration_s=float(event.duration_s) if event else None,
    )


class DecisionStore:
    """The decisions of a results folder. Any number of processes and threads may use them."""

    def __init__(self, results: Location) -> None:
        self._log = DecisionLog(results)
        self._lock = threading.RLock()
        self._decisions: dict[str, Decision] = {}
        self._order: dict[str, tuple[int, datetime, int, str]] = {}
        self._undone: set[str] = set()
        self._by_recording: dict[RecordingIdentity, list[Decision]] = defaultdict(list)
        self._by_path: dict[str, set[RecordingIdentity]] = defaultdict(set)
        self._by_digest: dict[str, set[RecordingIdentity]] = defaultdict(set)
        self._in_force: dict[RecordingIdentity, list[Decision]] = {}
        self.refresh()

    def __len__(self) -> int:
        """Count the decisions that were ever made, also those that are no longer in force."""
        return len(self._decisions)

    def refresh(self) -> None:
        """Take in what other processes have written."""
        with self._lock:
            for entry in self._log.read_new():
                self._take(entry)

    def add(self, decisions: Sequence[Decision]) -> None:
        """Store all of `decisions` or none. They are on disk when this returns."""
        if not decisions:
            return
        with self._lock:
            self.refresh()
            self._take(self._log.append(decisions=decisions))

    def undo(self, decision_id: str, reader: str) -> None:
        """Withdraw a decision. One that it replaced is in force again."""
        with self._lock:
            self.refresh()
            if decision_id not in self._decisions:
                raise IctalError(f"there is no decision {decision_id!r} to undo; reload the page")
            undo = Undo(decision_id, _valid_text(reader), datetime.now(UTC))
            self._take(self._log.append(undos=[undo]))

    def history(self, row: RecordingRow) -> list[Decision]:
        """Return all decisions ever made on the recording, the oldest first."""
        identity = RecordingIdentity.of(row)
        with self._lock:
            candidates = set(self._by_path.get(row.path, ()))
            candidates.update(self._by_digest.get(identity.first_digest, ()))
            decisions = []
            for candidate in candidates:
                if candidate.matches(identity):
                    decisions += self._by_recording[candidate]
            return sorted(decisions, key=lambda decision: self._order[decision.id])

    def for_recording(self, row: RecordingRow) -> list[Decision]:
        """Return the decisions that are neither undone nor replaced, the oldest first.

        Two of them may overlap, where the later one covers only a small part of the earlier.
        """
        if not self._decisions or row.status != "scored":
            return []
        # Most recordings of a large archive have none, and the review page asks for all of them.
        digests = row.sample_digests.split(",")
        if row.path not in self._by_path and self._by_digest.keys().isdisjoint(digests):
            return []
        identity = RecordingIdentity.of(row)
        with self._lock:
            if identity not in self._in_force:
                standing = [d for d in self.history(row) if d.id not in self._undone]
                within = [d for d in standing if d.onset_s < row.end_s]
                self._in_force[identity] = _without_replaced(within)
            return list(self._in_force[identity])

    def for_event(self, row: RecordingRow, event: Event) -> Decision | None:
        """Return the decision that holds for an event, or None if it was not reviewed.

        Of decisions that overlap each other, the latest holds. If the event spans several that
        lie apart, a confirmed one comes first, and a rejected one last.
        """
        touching = [d for d in self.for_recording(row) if d.reach.overlaps(event)]
        latest: list[Decision] = []
        for decision in reversed(touching):
            if not any(decision.answered.overlaps(later.reach) for later in latest):
                latest.append(decision)
        return min(latest, key=lambda decision: VERDICTS.index(decision.verdict), default=None)

    def added_seizures(self, row: RecordingRow) -> list[Decision]:
        """Return the confirmed seizures that no detected event overlaps, in the order of time."""
        confirmed = [d for d in self.for_recording(row) if d.verdict == "confirmed"]
        added = [d for d in confirmed if not any(map(d.reach.overlaps, row.events))]
        return sorted(added, key=lambda decision: decision.onset_s)

    def by_event(self, row: RecordingRow) -> dict[Event, Decision]:
        """Return the decision on each reviewed event of the row, and on each added seizure."""
        if not self.for_recording(row):
            return {}
        found = {}
        for event in row.events:
            if decision := self.for_event(row, event):
                found[event] = decision
        for decision in self.added_seizures(row):
            found[Event(decision.onset_s, decision.duration_s)] = decision
        return found

    def _take(self, entry: LogEntry) -> None:
        self._in_force.clear()
        self._undone.update(undo.decision_id for undo in entry.undos)
        for position, decision in enumerate(entry.decisions):
            if decision.id in self._decisions:  # a write that was repeated, or a copied file
                continue
            self._decisions[decision.id] = decision
            self._order[decision.id] = (entry.sequence, entry.time, position, decision.id)
            recording = decision.recording
            self._by_recording[recording].append(decision)
            self._by_path[recording.path].add(recording)
            if recording.first_digest:
                self._by_digest[recording.first_digest].add(recording)


def _without_replaced(decisions: Sequence[Decision]) -> list[Decision]:
    """Drop each decision if a later one covers at least half of what it answered."""
    starts_s = np.array([decision.reach.onset_s for decision in decisions])
    ends_s = np.array([decision.reach.end_s for decision in decisions])
    kept = []
    for index, decision in enumerate(decisions):
        answered = decision.answered
        shared_starts_s = np.maximum(starts_s[index + 1 :], answered.onset_s)
        shared_ends_s = np.minimum(ends_s[index + 1 :], answered.end_s)
        if not np.any(shared_ends_s - shared_starts_s >= answered.duration_s / 2):
            kept.append(decision)
    return kept


def _valid_text(text: str) -> str:
    """Replace what UTF-8 cannot hold, such as half of a surrogate pair."""
    return text.encode(errors="replace").decode()
