"""`ictal review --import`: takes all decisions of a spreadsheet into a results folder, or none."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.base import Timing
from eeg.labels.table.decisions import DecisionRow, read_decision_rows
from eeg.labels.table.matching import PathIndex, on_recording_clock
from eeg.plurals import counted, some_of
from eeg.text import on_line
from pipelines.common.text import unescaped
from pipelines.results.decisions import VERDICTS, Decision, DecisionStore, make_decision
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location
from pipelines.storage.user_tables import read_table

_MAX_TABLE_BYTES = 256 * 2**20
_ROWS_SHOWN = 20


@dataclass(frozen=True)
class _Settings:
    """What all rows of a table share."""

    reader: str
    moved_to: Location | None
    anonymous: bool


@dataclass(frozen=True)
class _Imported:
    """A row of the table, and the decision that it makes."""

    line: int
    decision: Decision
    names_reader: bool


def import_decisions(
    results: Location,
    table: Location,
    reader: str,
    *,
    moved_to: Location | None = None,
    anonymous: bool = False,
) -> list[str]:
    """Store the table's decisions, and return the lines to show the user.

    `reader` made those whose rows name nobody. A row that was imported before is left out.
    """
    store = ResultsStore(results)
    archive = store.finished_run()["settings"].get("archive", "")
    decisions = DecisionStore(results)
    data = read_table("--import", table, _MAX_TABLE_BYTES)
    settings = _Settings(reader, moved_to, anonymous)
    try:
        rows, undecided = read_decision_rows(data)
        by_path = _make_decisions(rows, store.rows, archive, settings)
    except IctalError as error:
        raise IctalError(f"nothing was imported from {table}: {error}") from None

    new: list[Decision] = []
    changed_lines: list[int] = []
    for path, imported in by_path.items():
        own_new, own_changed_lines = _find_new(imported, store.rows[path], decisions)
        new += own_new
        changed_lines += own_changed_lines
    decisions.add(new)
    return _describe(new, len(rows) - len(new), sorted(changed_lines), undecided)


def _make_decisions(
    rows: Sequence[DecisionRow],
    recordings: Mapping[str, RecordingRow],
    archive: str,
    settings: _Settings,
) -> dict[str, list[_Imported]]:
    """Return each recording's decisions. Raise if any row names no recording."""
    index = PathIndex(recordings, archive)
    by_path = defaultdict(list)
    absent = []
    for row in rows:
        line = row.place.line
        with on_line(line):
            path = index.find(row.place.path) or index.find(unescaped(row.place.path))
            if path is None:
                absent.append(f"line {line} ({row.place.path!r})")
                continue
            decision = _make_decision(row, recordings[path], settings)
        by_path[path].append(_Imported(line, decision, names_reader=bool(row.reader)))
    if absent:
        shown = some_of(absent, _ROWS_SHOWN)
        raise IctalError(
            f"no recording in the results matches {shown}; write each path as events.csv has "
            "it, or delete the row"
        )
    for imported in by_path.values():
        _check_consistent(imported)
    return by_path


def _make_decision(row: DecisionRow, recording: RecordingRow, settings: _Settings) -> Decision:
    if row.place.seizure is None:
        raise IctalError("it has a decision but no times; give an onset and a duration")
    timing = Timing(recording.start, recording.end_s) if recording.segments else Timing()
    span = on_recording_clock(row.place, row.place.seizure, timing)
    return make_decision(
        recording,
        span.onset_s,
        span.duration_s,
        row.verdict,
        reader=unescaped(row.reader) or settings.reader,
        note=unescaped(row.note),
        event=_answered_event(span, recording.events),
        moved_to=settings.moved_to,
        anonymous=settings.anonymous,
    )


def _answered_event(span: Event, events: Sequence[Event]) -> Event | None:
    """Return the first detected event of which `span` covers more than half."""
    for event in events:
        shared_s = min(span.end_s, event.end_s) - max(span.onset_s, event.onset_s)
        if shared_s > event.duration_s / 2:
            return event
    return None


def _check_consistent(imported: Sequence[_Imported]) -> None:
    """Refuse two rows in which one reader decides the same stretch differently."""
    firsts: dict[tuple[float, float, str], _Imported] = {}
    for item in imported:
        decision = item.decision
        first = firsts.setdefault((decision.onset_s, decision.duration_s, decision.reader), item)
        if first.decision.verdict != decision.verdict:
            raise IctalError(
                f"lines {first.line} and {item.line} give one event as {first.decision.verdict} "
                f"and as {decision.verdict}; delete one of them"
            )


def _find_new(
    imported: Sequence[_Imported], recording: RecordingRow, decisions: DecisionStore
) -> tuple[list[Decision], list[int]]:
    """Return the decisions that are new, and the lines of known ones that no longer hold."""
    readers = defaultdict(set)
    for decision in decisions.history(recording):
        readers[_content(decision)].add(decision.reader)
    stored = set(readers)
    in_force = set(map(_content, decisions.for_recording(recording)))
    new = []
    changed_lines = []
    for item in imported:
        content = _content(item.decision)
        is_known = item.decision.reader in readers[content]
        if not item.names_reader:  # then it does not matter who imports the table
            is_known = bool(readers[content])
        if not is_known:
            new.append(item.decision)
            readers[content].add(item.decision.reader)
        elif content in stored and content not in in_force:
            changed_lines.append(item.line)
    return new, changed_lines


def _content(decision: Decision) -> tuple[float, float, str, str]:
    onset_s = round(decision.onset_s, 3)
    duration_s = round(decision.duration_s, 3)
    return onset_s, duration_s, decision.verdict, decision.note


def _describe(
    new: Sequence[Decision], known: int, changed_lines: Sequence[int], undecided: int
) -> list[str]:
    counts = Counter(decision.verdict for decision in new)
    by_verdict = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS)
    lines = [f"Imported {counted(len(new), 'decision')}: {by_verdict}."]
    if known:
        lines.append(f"{counted(known, 'row was', 'rows were')} stored already.")
    if changed_lines:
        numbers = some_of([f"line {line}" for line in changed_lines])
        changed = counted(len(changed_lines), "has", "have")
        lines.append(
            f"Of those, {changed} been replaced or undone since ({numbers}). An import does not "
            "restore such a decision; to make it again, give its row a new note."
        )
    if undecided:
        lines.append(f"{counted(undecided, 'row has', 'rows have')} no decision.")
    return lines
