"""What a run did, for run.json, the terminal and MLflow."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.scoring.plan import Plan

_PROBLEMS_SHOWN = 5


@dataclass(frozen=True)
class RunSummary:
    """`found` is the sum of `scored`, `unchanged`, `skipped` and `failed`."""

    found: int
    scored: int
    unchanged: int
    skipped: int
    failed: int
    recomputed: int  # of the unchanged: their events were found anew
    gone: int
    warned: int  # of those found
    hours: float  # scored in this run
    events: int  # in those hours
    appeared: int
    vanished: int
    seconds: float

    @classmethod
    def of(cls, rows: Sequence[RecordingRow], fresh: Sequence[RecordingRow], **others: Any) -> Self:
        statuses = Counter(row.status for row in rows)
        return cls(
            found=len(rows),
            scored=len(fresh),
            unchanged=statuses["scored"] - len(fresh),
            skipped=statuses["skipped"],
            failed=statuses["failed"],
            warned=sum(bool(row.warnings) for row in rows),
            hours=sum(row.duration_s or 0 for row in fresh) / 3600,
            events=sum(len(row.events) for row in fresh),
            **others,
        )


def describe_run(run: RunSummary, problems: Sequence[RecordingRow]) -> Iterator[str]:
    yield (
        f"{run.found} recordings: {run.scored} scored, {run.unchanged} unchanged, "
        f"{run.skipped} skipped, {run.failed} failed; {run.warned} with warnings."
    )
    for row in sorted(problems, key=lambda row: row.status)[:_PROBLEMS_SHOWN]:
        yield f"  {row.status}: {row.path}: {row.reason}"
    if len(problems) > _PROBLEMS_SHOWN:
        yield f"  and {len(problems) - _PROBLEMS_SHOWN} more in recordings.parquet"
    if run.scored:
        yield f"{run.events} events in {run.hours:,.2f} h of EEG, scored in {run.seconds:,.0f} s."
    if run.recomputed:
        yield f"The events of {run.recomputed} were found anew, from their stored probabilities."
    if run.gone:
        yield f"{run.gone} recordings have left the archive, and keep their results."
    if run.vanished or run.appeared != run.events:
        yield f"{run.appeared} events appeared and {run.vanished} vanished; see changes.csv."


def describe_plan(plan: Plan) -> Iterator[str]:
    yield from (f"score {as_text(file.path)}: {why}" for file, why in plan.due.items())
    yield from (f"recompute {as_text(f.path)}: other post-processing" for f in plan.stale_events)
    yield from (f"mark {path}: it has left the archive" for path in plan.gone)
    yield from (f"mark {path}: it is back" for path in plan.back)
    yield (
        f"{len(plan.found)} recordings: {len(plan.due)} to score, {len(plan.stale_events)} to "
        f"recompute the events of, {len(plan.gone)} newly gone. Nothing was done."
    )
