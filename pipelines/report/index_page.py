"""The list of recordings. Its script sorts and filters, and shows a hundred at a time."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from pipelines.report.html import render
from pipelines.report.recording_page import Drawn
from pipelines.results.changes import read_changes
from pipelines.results.names import page_name
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore

_MOST_MARKS = 40  # on a recording's small timeline


def index_page(store: ResultsStore, drawn: Mapping[str, Drawn], evaluated: bool) -> bytes:
    run, rows = store.finished_run(), [row for _, row in sorted(store.rows.items())]
    appeared, vanished = read_changes(store, "appeared"), read_changes(store, "vanished")
    records = [
        _record(row, drawn.get(row.path))
        | {"appeared": appeared.get(row.path, []), "vanished": len(vanished.get(row.path, ()))}
        for row in rows
    ]
    started = run.get("started")
    return render(
        "index.html",
        run=run,
        started=started and f"{datetime.fromisoformat(started):%Y-%m-%d %H:%M} UTC",
        hours=sum(row.duration_s or 0 for row in rows if row.status == "scored") / 3600,
        evaluated=evaluated,
        # By column, which halves the size of a large index.
        data={key: [record[key] for record in records] for key in (records or [{}])[0]},
    )


def _record(row: RecordingRow, drawn: Drawn | None) -> dict[str, Any]:
    end_s = row.end_s if row.segments else 1
    surest = row.surest_events[:_MOST_MARKS]
    return {
        "path": row.path,
        "page": page_name(row.path) if drawn else "",
        "person": row.person,
        "start": f"{row.start:%Y-%m-%d %H:%M}" if row.start else "",
        "duration_s": round(row.duration_s or 0),
        "status": row.status,
        "gone": int(row.gone),
        "note": row.reason or row.warnings,
        "events": len(row.events),
        "seizure_s": round(sum(event.duration_s for event in row.events)),
        "confidence": round(surest[0].confidence or 0, 2) if surest else 0,
        "marks": [[round(1000 * s / end_s) for s in (e.onset_s, e.duration_s)] for e in surest],
        "labelled": drawn and drawn.labelled,
        "missed": drawn.missed if drawn else 0,
    }
