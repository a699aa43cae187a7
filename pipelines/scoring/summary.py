"""What a run did or would do, for run.json, the terminal and MLflow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.scoring.plan import Plan

_PROBLEMS_SHOWN = 5


@dataclass(frozen=True)
class RunSummary:
    """The counts of a run. `found` is the sum of `scored`, `unchanged`, `skipped` and `failed`."""

    found: int
    scored: int
    unchanged: int
    skipped: int
    failed: int
    read: int  # files that this run opened; an archived one cannot be
    read_failed: int  # of those
    recomputed: int  # of the unchanged, those whose events were found again
    gone: int
    warned: int  # of those found
    hours: float  # scored in this run
    events: int  # in those hours
    appeared: int
    vanished: int
    seconds: float

    def too_many_failed(self, max_failed: float) -> str:
        """Return why the run should exit with 3, or "" if it should not.

        A share of a large archive would hide a night on which every new file is damaged.
        """
        if self.failed > max_failed * self.found:
            return f"{self.failed} of the {self.found} files failed, which is above --max-failed."
        if self.read_failed > max(0.5, max_failed) * self.read:
            return f"{self.read_failed} of the {self.read} files that this run read failed."
        return ""


def describe_run(run: RunSummary, problems: Sequence[RecordingRow]) -> Iterator[str]:
    """Yield the lines of the summary on the terminal."""
    yield (
        f"{run.found} recordings: {run.scored} scored, {run.unchanged} unchanged, "
        f"{run.skipped} skipped, {run.failed} failed; {run.warned} with warnings."
    )
    failed_first = sorted(problems, key=lambda row: row.status)
    for row in failed_first[:_PROBLEMS_SHOWN]:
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
    """Yield the lines that --dry-run prints."""
    for file, reason in plan.due.items():
        yield f"score {as_text(file.path)}: {reason}"
    for file in plan.stale_events:
        yield f"recompute {as_text(file.path)}: other post-processing"
    for path in plan.gone:
        yield f"mark {path}: it has left the archive"
    for path in plan.back:
        yield f"mark {path}: it is back"
    if plan.moved:
        yield f"mark {len(plan.moved)} recordings: their archive has moved here"
    for notice in plan.notices:
        yield f"warning: {notice}"
    yield (
        f"{len(plan.found)} recordings: {len(plan.due)} to score, {len(plan.stale_events)} to "
        f"recompute the events of, {len(plan.gone)} newly gone. Nothing was done."
    )
