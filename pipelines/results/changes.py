"""Which events appeared or vanished since the last run that finished."""

from collections import defaultdict
from collections.abc import Iterator

import pyarrow as pa

from eeg.errors import IctalError
from pipelines.common.text import columns_as_csv, from_csv
from pipelines.results.schema import EVENTS, decode_table, encode_table, events_table
from pipelines.results.store import ResultsStore

CHANGES = "changes.csv"

# A stopped run rewrites the tables too, so the events to compare with are kept apart.
_REPORTED = "runs/reported-events.parquet"


def write_changes(store: ResultsStore) -> dict[str, int]:
    """Returns how many `appeared` and `vanished`. One that overlaps an earlier one only moved."""
    file = store.folder / _REPORTED
    data = file.read()
    before = decode_table(data, file.url) if data else EVENTS.empty_table()
    now = events_table(store.rows.values())
    kinds = {"appeared": _unmatched(now, before), "vanished": _unmatched(before, now)}
    changes = pa.concat_tables(
        events.add_column(0, "change", pa.repeat(kind, len(events)))
        for kind, events in kinds.items()
    ).sort_by([("path", "ascending"), ("onset_s", "ascending")])
    (store.folder / CHANGES).write(columns_as_csv(changes.to_pydict(), digits=4))
    return {kind: len(events) for kind, events in kinds.items()}


def read_changes(store: ResultsStore, change: str) -> dict[str, list[float]]:
    """The onsets of the events that `appeared` or `vanished`, by path."""
    file, onsets_s = store.folder / CHANGES, defaultdict(list)
    try:
        for record in from_csv(file.read() or b""):
            if record["change"] == change:
                onsets_s[record["path"]].append(float(record["onset_s"]))
    except (KeyError, ValueError):
        raise IctalError(f"{file} is not as ictal wrote it; restore it or remove it") from None
    return dict(onsets_s)


def mark_reported(store: ResultsStore) -> None:
    """Last of all, so that a run killed earlier has its changes told again and never lost."""
    (store.folder / _REPORTED).write(encode_table(events_table(store.rows.values())))


def _unmatched(events: pa.Table, others: pa.Table) -> pa.Table:
    spans = defaultdict(list)
    for path, first_s, last_s in _spans(others):
        spans[path].append((first_s, last_s))
    alone = [
        path not in spans
        or not any(first_s < end_s and onset_s < last_s for first_s, last_s in spans[path])
        for path, onset_s, end_s in _spans(events)
    ]
    return events.filter(pa.array(alone, pa.bool_()))


def _spans(events: pa.Table) -> Iterator[tuple[str, float, float]]:
    onsets_s, durations_s = events["onset_s"].to_numpy(), events["duration_s"].to_numpy()
    ends_s = onsets_s + durations_s
    return zip(events["path"].to_pylist(), onsets_s.tolist(), ends_s.tolist(), strict=True)
