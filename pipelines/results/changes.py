"""Which events appeared or vanished since the last run that finished."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import pyarrow as pa

from eeg.errors import IctalError
from eeg.events import Event
from pipelines.common.text import columns_as_csv, from_csv
from pipelines.results.decisions import Decision, DecisionStore
from pipelines.results.schema import EVENTS, decode_events, encode_table, events_table
from pipelines.results.store import ResultsStore

CHANGES = "changes.csv"

# A stopped run rewrites the tables too, so the events to compare with are kept apart.
_REPORTED = "runs/reported-events.parquet"


def write_changes(store: ResultsStore) -> Counter[str]:
    """Write changes.csv, and count its events by their change, and the `vanished_confirmed`.

    An event that overlaps an earlier one has only moved, and is not listed. One that a reader
    has rejected before has `returned`, and has not `appeared`.
    """
    before = _reported_events(store)
    now = events_table(store.rows.values())
    changed = {"appeared": _unmatched(now, before), "vanished": _unmatched(before, now)}
    tables = [
        events.add_column(0, "change", pa.repeat(change, len(events)))
        for change, events in changed.items()
    ]
    changes = pa.concat_tables(tables).sort_by([("path", "ascending"), ("onset_s", "ascending")])
    columns = changes.to_pydict() | _decision_columns(_find_decisions(store, changes))
    counts: Counter[str] = Counter()
    for index, verdict in enumerate(columns["decision"]):
        change = columns["change"][index]
        if change == "appeared" and verdict == "rejected":
            change = "returned"
        if change == "vanished" and verdict == "confirmed":
            counts["vanished_confirmed"] += 1
        columns["change"][index] = change
        counts[change] += 1
    (store.folder / CHANGES).write(columns_as_csv(columns, digits=4))
    return counts


def read_changes(store: ResultsStore, change: str) -> dict[str, list[float]]:
    """Return the onsets of the events that `appeared` or `vanished`, by path."""
    file = store.folder / CHANGES
    onsets_s = defaultdict(list)
    try:
        for record in from_csv(file.read() or b""):
            if record["change"] == change:
                onsets_s[record["path"]].append(float(record["onset_s"]))
    except (KeyError, ValueError):
        raise IctalError(f"{file} is not as ictal wrote it; restore it or remove it") from None
    return dict(onsets_s)


def mark_reported(store: ResultsStore) -> None:
    """Save the events for the next run to compare with.

    Call it last, so that the changes of a run that is killed are listed again and never lost.
    """
    events = events_table(store.rows.values())
    (store.folder / _REPORTED).write(encode_table(events))


def _find_decisions(store: ResultsStore, events: pa.Table) -> list[Decision | None]:
    decisions = DecisionStore(store.folder)
    if not decisions:
        return [None] * len(events)
    found = []
    for path, onset_s, end_s in _spans(events):
        row = store.rows.get(path)
        found.append(decisions.for_event(row, Event(onset_s, end_s - onset_s)) if row else None)
    return found


def _decision_columns(decisions: list[Decision | None]) -> dict[str, list[str]]:
    return {
        "decision": [decision.verdict if decision else "" for decision in decisions],
        "reader": [decision.reader if decision else "" for decision in decisions],
        "note": [decision.note if decision else "" for decision in decisions],
    }


def _reported_events(store: ResultsStore) -> pa.Table:
    file = store.folder / _REPORTED
    data = file.read()
    return decode_events(data, file.url) if data else EVENTS.empty_table()


def _unmatched(events: pa.Table, others: pa.Table) -> pa.Table:
    """Return the events that overlap none of `others`."""
    spans_by_path = defaultdict(list)
    for path, onset_s, end_s in _spans(others):
        spans_by_path[path].append((onset_s, end_s))
    unmatched = []
    for path, onset_s, end_s in _spans(events):
        spans = spans_by_path.get(path, ())
        overlaps = any(first_s < end_s and onset_s < last_s for first_s, last_s in spans)
        unmatched.append(not overlaps)
    return events.filter(pa.array(unmatched, pa.bool_()))


def _spans(events: pa.Table) -> Iterator[tuple[str, float, float]]:
    onsets_s = events["onset_s"].to_numpy()
    ends_s = onsets_s + events["duration_s"].to_numpy()
    return zip(events["path"].to_pylist(), onsets_s.tolist(), ends_s.tolist(), strict=True)
