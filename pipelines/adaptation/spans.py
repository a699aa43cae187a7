"""Choosing the spans of EEG to learn from, and those to hold out."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from eeg.events import Event
from eeg.fingerprint import fingerprint
from models.adaptation.examples import Kind
from pipelines.results.decisions import DecisionStore
from pipelines.results.schema import RecordingRow

# These bound the work, whatever the size of the archive.
_MAX_SPANS: dict[Kind, int] = {"rejected": 300, "confirmed": 100, "background": 60}
_MAX_SPAN_S = 144

_BACKGROUND_S = 48
_HELD_OUT_SHARE = 0.25  # of the rejections, at least
_MAX_HELD_OUT_SHARE = 0.5


@dataclass(frozen=True)
class Span:
    """Whole seconds of one segment of a recording, and what they are."""

    kind: Kind
    row: RecordingRow = field(hash=False)  # hashing all its events would be slow
    segment: int
    seconds: range  # from the start of the segment

    @property
    def key(self) -> str:
        """A digest, which also gives spans an order that is random and the same in every run."""
        place = f"{self.row.path} {self.row.content_id} {self.segment} {self.seconds}"
        return fingerprint(self.kind, self.row.person, place)


@dataclass(frozen=True)
class HeldOut:
    """Which spans are kept out of the trial fit."""

    positions: frozenset[int]
    description: str  # completes the words "held out ..."


def decided_spans(rows: Iterable[RecordingRow], decisions: DecisionStore) -> list[Span]:
    """Return a span for each confirmed seizure, and for each rejection that nobody contradicts.

    A recording that was renamed or copied has several rows, and its decisions count once.
    """
    spans: dict[str, Span] = {}
    for row in sorted(rows, key=lambda row: (row.gone, row.path)):
        in_force = decisions.for_recording(row)
        maybe_seizures = [other.reach for other in in_force if other.verdict != "rejected"]
        for decision in in_force:
            event = Event(decision.onset_s, decision.duration_s)
            span = None
            if decision.verdict == "confirmed":
                span = _span_of("confirmed", row, event)
            if decision.verdict == "rejected" and not any(map(event.overlaps, maybe_seizures)):
                span = _span_of("rejected", row, event)
            if span:
                spans.setdefault(decision.id, span)
    return list(dict.fromkeys(spans.values()))


def choose_spans(decided: Sequence[Span]) -> list[Span]:
    """Take as many decided spans as the limits allow, and some background from their recordings."""
    rejected = _take_by_turns(decided, "rejected")
    confirmed = _take_by_turns(decided, "confirmed")
    drawn = {_draw_background(span) for span in rejected}
    background = _take_by_turns(drawn, "background")
    return [*rejected, *confirmed, *background]


def hold_out(spans: Sequence[Span]) -> HeldOut:
    """Hold out whole people if the rejections allow it, else whole recordings, else the latest."""
    groupings: dict[str, Callable[[Span], str]] = {
        "by person": lambda span: span.row.person,
        "by recording": lambda span: span.row.path,
    }
    for description, group_of in groupings.items():
        rejected = [group_of(span) for span in spans if span.kind == "rejected"]
        confirmed = [group_of(span) for span in spans if span.kind == "confirmed"]
        groups = _choose_groups(rejected)
        if not groups:
            continue
        groups |= _choose_groups([group for group in confirmed if group not in rejected])
        positions = [index for index, span in enumerate(spans) if group_of(span) in groups]
        return HeldOut(frozenset(positions), description)

    times = sorted(_time_of(span) for span in spans if span.kind == "rejected")
    first_held_out = times[-math.ceil(_HELD_OUT_SHARE * len(times))]
    positions = [index for index, span in enumerate(spans) if _time_of(span) >= first_held_out]
    return HeldOut(frozenset(positions), "by time")


def _span_of(kind: Kind, row: RecordingRow, event: Event) -> Span | None:
    """Cut an event to its first segment and to the longest span. One in a gap has no span."""
    for segment, (start_s, duration_s) in enumerate(row.segments):
        first = max(0, math.floor(event.onset_s - start_s))
        stop = min(math.floor(duration_s), math.ceil(event.end_s - start_s))
        if first < stop:
            return Span(kind, row, segment, range(first, stop)[:_MAX_SPAN_S])
    return None


def _draw_background(beside: Span) -> Span:
    """Draw a span from anywhere in the same segment. Nobody has said that it holds no seizure."""
    _, duration_s = beside.row.segments[beside.segment]
    seconds = range(math.floor(duration_s))
    first = random.Random(beside.key).randint(0, max(0, len(seconds) - _BACKGROUND_S))
    return Span("background", beside.row, beside.segment, seconds[first : first + _BACKGROUND_S])


def _take_by_turns(spans: Iterable[Span], kind: Kind) -> list[Span]:
    """Take one span of each person in turn, so that one person cannot fill the limit alone."""
    by_person = defaultdict(list)
    for span in sorted(spans, key=lambda span: span.key):
        if span.kind == kind:
            by_person[span.row.person].append(span)
    in_turns = [span for turn in zip_longest(*by_person.values()) for span in turn if span]
    return in_turns[: _MAX_SPANS[kind]]


def _choose_groups(members: Sequence[str]) -> set[str]:
    """Choose groups that hold a quarter to a half of `members`, or none if there are no such."""
    sizes = Counter(members)
    chosen = set()
    held = 0
    for group in sorted(sizes, key=fingerprint):
        if held + sizes[group] <= _MAX_HELD_OUT_SHARE * len(members):
            chosen.add(group)
            held += sizes[group]
        if held >= _HELD_OUT_SHARE * len(members):
            return chosen
    return set()


def _time_of(span: Span) -> tuple[str, int, int]:
    return span.row.path, span.segment, span.seconds.start
