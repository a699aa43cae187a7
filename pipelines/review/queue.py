"""The events to review, with their decisions: which are shown, and in which order."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from pydantic import BaseModel, Field

from eeg.events import Event
from pipelines.results.decisions import Decision, DecisionStore
from pipelines.results.names import page_name
from pipelines.results.schema import RecordingRow

_NOON = timedelta(hours=12)


@dataclass(frozen=True)
class Item:
    """A detected event, or a stretch that a reader decided on and that has no such event."""

    row: RecordingRow
    event: Event
    detected: bool
    decision: Decision | None

    @property
    def key(self) -> str:
        """A name that stays the same when the item is decided on."""
        return f"{page_name(self.row.path)}_{self.event.onset_s:.3f}_{self.event.duration_s:.3f}"

    @property
    def night(self) -> str:
        """The date on which its night began. A night runs from noon to noon."""
        if self.row.start is None:
            return "undated"
        onset = self.row.start + timedelta(seconds=self.event.onset_s)
        return (onset - _NOON).date().isoformat()


class QueueFilter(BaseModel, frozen=True):
    """What a reader asked to see. An empty text allows any."""

    show: Literal["open", "reviewed", "confirmed", "rejected", "unsure"] = "open"
    person: str = ""
    night: str = ""
    min_confidence: float = Field(0, ge=0, le=1)

    def allows(self, item: Item) -> bool:
        """Whether the item has the person, night and confidence that were asked for."""
        confidence = item.event.confidence
        if confidence is not None and confidence < self.min_confidence:
            return False
        return self.person in ("", item.row.person) and self.night in ("", item.night)


def items_of(row: RecordingRow, decisions: DecisionStore) -> list[Item]:
    """Return the items of one recording, in the order of time."""
    items = [Item(row, event, True, decisions.for_event(row, event)) for event in row.events]
    shown = {item.decision.id for item in items if item.decision}
    for decision in decisions.for_recording(row):
        if decision.id not in shown:
            items.append(Item(row, decision.answered, False, decision))
    return sorted(items, key=lambda item: item.event.onset_s)


def order_queue(items: Iterable[Item], show: str) -> list[Item]:
    """Return the open items, the most likely first, or else reviewed ones, the latest first."""
    if show == "open":
        still_open = [item for item in items if item.decision is None]
        return sorted(still_open, key=lambda item: item.event.confidence or 0, reverse=True)
    reviewed = [(item.decision, item) for item in items if item.decision]
    reviewed.sort(key=lambda pair: pair[0].time, reverse=True)
    return [item for decision, item in reviewed if show in ("reviewed", decision.verdict)]
