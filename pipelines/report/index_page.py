"""Renders the list of recordings. Its script sorts and filters, and shows a hundred at a time."""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from datetime import datetime
from typing import Any

from eeg.events import Event
from pipelines.archive.left_out import LeftOut, find_reserved_folders
from pipelines.report.recording_page import PageSummary
from pipelines.report.rendering import render
from pipelines.results.changes import read_changes
from pipelines.results.decisions import VERDICTS, Decision, DecisionStore
from pipelines.results.names import page_name
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.scoring.summary import count_problems

_MAX_MARKS = 40  # on a recording's small timeline


def render_index(
    store: ResultsStore,
    pages: Mapping[str, PageSummary],
    *,
    evaluated: bool,
    stale: str | None = None,
    copies: Container[str] = (),
    decisions: DecisionStore | None = None,
) -> bytes:
    """Render the page. `pages` is by path, and `stale` says why the evaluation is out of date.

    Rows among `copies` or in BIDS's reserved folders repeat others, and are in no total.
    """
    run = store.finished_run()
    rows = [store.rows[path] for path in sorted(store.rows)]
    reserved = find_reserved_folders([row.path for row in rows])
    repeats = {row.path for row in rows if row.path in copies or row.path.startswith(reserved)}
    counted = [row for row in rows if row.path not in repeats]
    present = [row for row in counted if not row.gone]
    appeared = read_changes(store, "appeared")
    vanished = read_changes(store, "vanished")
    records = []
    for row in rows:
        reviewed = decisions.by_event(row) if decisions else {}
        record = _describe_row(row, pages.get(row.path), reviewed)
        record["appeared"] = _not_reviewed(appeared.get(row.path, []), reviewed)
        if decisions:
            record |= _count_decisions(row, reviewed)
        record["vanished"] = len(vanished.get(row.path, ()))
        record["repeat"] = int(row.path in repeats)
        records.append(record)
    started = None
    if run.get("started"):
        started = f"{datetime.fromisoformat(run['started']):%Y-%m-%d %H:%M} UTC"
    return render(
        "index.html",
        run=run,
        started=started,
        hours=sum(row.duration_s or 0 for row in counted if row.status == "scored") / 3600,
        not_scored={
            "Failed": count_problems(present, "failed"),
            "Skipped": count_problems(present, "skipped"),
            "Left out": [LeftOut(**item) for item in run.get("left_out", ())],
        },
        evaluated=evaluated,
        stale=stale,
        data=_to_columns(records),
    )


def _to_columns(records: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """Store the records by column, which halves the size of a large index."""
    if not records:
        return {}
    return {key: [record[key] for record in records] for key in records[0]}


def _not_reviewed(onsets_s: Sequence[float], reviewed: Mapping[Event, Decision]) -> list[float]:
    """`onsets_s` are rounded as changes.csv has them."""
    reviewed_onsets_s = {round(event.onset_s, 4) for event in reviewed}
    return [onset_s for onset_s in onsets_s if onset_s not in reviewed_onsets_s]


def _count_decisions(row: RecordingRow, reviewed: Mapping[Event, Decision]) -> dict[str, int]:
    counts = Counter(reviewed[event].verdict for event in row.events if event in reviewed)
    by_verdict: dict[str, int] = {verdict: counts[verdict] for verdict in VERDICTS}
    return by_verdict | {"added": len(reviewed) - counts.total()}


def _count_sides(row: RecordingRow) -> str:
    """Say where the events start, the commonest side first: "left", or "2 left, 1 unclear"."""
    counts = Counter(event.side for event in row.events)
    if len(counts) == 1:
        return row.events[0].side
    return ", ".join(f"{count} {side}" for side, count in counts.most_common())


def _timeline_mark(row: RecordingRow, event: Event, decision: Decision | None) -> list[int | str]:
    """Return the onset and the duration in thousandths of the recording, and any verdict."""
    end_s = row.end_s if row.segments else 1
    onset = round(1000 * event.onset_s / end_s)
    duration = round(1000 * event.duration_s / end_s)
    return [onset, duration, decision.verdict] if decision else [onset, duration]


def _describe_row(
    row: RecordingRow, page: PageSummary | None, reviewed: Mapping[Event, Decision]
) -> dict[str, Any]:
    events = row.surest_events[:_MAX_MARKS]
    return {
        "path": row.path,
        "page": page_name(row.path) if page else "",
        "person": row.person,
        "start": f"{row.start:%Y-%m-%d %H:%M}" if row.start else "",
        "duration_s": round(row.duration_s or 0),
        "status": row.status,
        "gone": int(row.gone),
        "note": row.reason or row.warnings,
        "events": len(row.events),
        "seizure_s": round(sum(event.duration_s for event in row.events)),
        "confidence": round(events[0].confidence or 0, 2) if events else 0,
        "sides": _count_sides(row),
        "marks": [_timeline_mark(row, event, reviewed.get(event)) for event in events],
        "labelled": page.labelled if page else None,
        "missed": page.missed if page else 0,
    }
