"""What readers' decisions say about the detected events. It needs no labels."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from typing import Any, Self

from eeg.plurals import counted
from pipelines.results.decisions import DecisionStore
from pipelines.results.recording_identity import RecordingIdentity
from pipelines.results.schema import RecordingRow

_NO_SENSITIVITY = (
    "Sensitivity cannot be known from decisions, because readers see mostly what was detected."
)


@dataclass(frozen=True)
class Reviewed:
    """The events of a results folder, counted by their decisions."""

    confirmed: int
    rejected: int
    unsure: int
    unreviewed: int
    added: int  # confirmed seizures that no event overlaps
    unmatched: int  # decisions whose recording is not among the scored ones

    @classmethod
    def of(cls, rows: Iterable[RecordingRow], decisions: DecisionStore) -> Self | None:
        """Count the events of `rows`. Return None if no decision was ever made."""
        if not decisions:
            return None
        scored = [row for row in rows if row.status == "scored"]
        counts: Counter[str] = Counter()
        for row in _each_recording_once(scored):
            counts["added"] += len(decisions.added_seizures(row))
            for event in row.events:
                decision = decisions.for_event(row, event)
                counts[decision.verdict if decision else "unreviewed"] += 1
        matched = {decision.id for row in scored for decision in decisions.history(row)}
        return cls(
            confirmed=counts["confirmed"],
            rejected=counts["rejected"],
            unsure=counts["unsure"],
            unreviewed=counts["unreviewed"],
            added=counts["added"],
            unmatched=len(decisions) - len(matched),
        )

    @property
    def precision(self) -> float | None:
        """The share of confirmed events among the confirmed and the rejected, if there are any."""
        decided = self.confirmed + self.rejected
        return self.confirmed / decided if decided else None

    def as_metrics(self) -> dict[str, Any]:
        """Return the key `review` of metrics.json."""
        return asdict(self) | {
            "precision": self.precision,
            "sensitivity": None,
            "note": _NO_SENSITIVITY,
        }

    def describe(self) -> Iterator[str]:
        """Yield sentences for the terminal and the report."""
        decided = self.confirmed + self.rejected
        reviewed = decided + self.unsure
        yield (
            f"Readers have reviewed {reviewed} of {counted(reviewed + self.unreviewed, 'event')}: "
            f"{self.confirmed} confirmed, {self.rejected} rejected and {self.unsure} unsure."
        )
        if self.precision is None:
            yield "Precision is not known, because no event is confirmed or rejected."
        else:
            yield (
                f"Precision on the reviewed events is {self.precision:.1%} "
                f"({self.confirmed} of {decided}, not counting unsure ones)."
            )
            if self.unreviewed:
                yield "It does not hold for the other events, which may be seizures less often."
        if self.added:
            yield f"Readers confirmed {counted(self.added, 'seizure')} that the detector missed."
        yield _NO_SENSITIVITY
        if self.unmatched:
            decisions = counted(self.unmatched, "stored decision matches", "stored decisions match")
            yield f"{decisions} no scored recording."


def _each_recording_once(rows: Iterable[RecordingRow]) -> Iterator[RecordingRow]:
    """Leave out copies, and the row that a renamed file left behind."""
    seen: dict[str, list[RecordingIdentity]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: (row.gone, -row.size_bytes, row.path)):
        identity = RecordingIdentity.of(row)
        similar = seen[identity.first_digest or row.path]
        if not any(map(identity.matches, similar)):
            similar.append(identity)
            yield row
