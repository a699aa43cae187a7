"""What a run did or would do, for run.json, the terminal and MLflow."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from eeg.channels.other_modalities import other_modality_reason
from eeg.plurals import agreeing, counted
from pipelines.archive.left_out import LeftOut
from pipelines.common.causes import Cause, count_by_cause
from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow, Status
from pipelines.scoring.plan import Plan

_CAUSES_SHOWN = 5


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
    returned: int  # not among those that appeared, since a reader has rejected them before
    vanished_confirmed: int  # of the vanished, those that a reader has confirmed
    seconds: float
    skipped_by_reason: tuple[Cause, ...] = ()
    failed_by_reason: tuple[Cause, ...] = ()
    left_out: tuple[LeftOut, ...] = ()  # not among those found

    def numbers(self) -> dict[str, float]:
        """Return the fields that are plain numbers."""
        return {name: value for name, value in vars(self).items() if not isinstance(value, tuple)}

    def too_many_failed(self, max_failed: float) -> str:
        """Return why the run should exit with 3, or "" if it should not.

        A share of a large archive would hide a night on which every new file is damaged.
        """
        if self.failed > max_failed * self.found:
            found = counted(self.found, "file")
            return f"{self.failed} of the {found} failed, which is above --max-failed."
        if self.read_failed > max(0.5, max_failed) * self.read:
            read = counted(self.read, "file")
            return f"{self.read_failed} of the {read} that this run read failed."
        return ""


def count_problems(rows: Iterable[RecordingRow], status: Status) -> tuple[Cause, ...]:
    """Count the rows of one status by their reason."""
    return count_by_cause((row.path, row.reason) for row in rows if row.status == status)


def describe_run(run: RunSummary) -> Iterator[str]:
    """Yield the lines of the summary on the terminal."""
    yield (
        f"{counted(run.found, 'recording')}: {run.scored} scored, {run.unchanged} unchanged, "
        f"{run.skipped} skipped, {run.failed} failed; {run.warned} with warnings."
    )
    yield from _describe_problems(run.failed_by_reason, run.skipped_by_reason, run.left_out)
    if run.scored:
        events = counted(run.events, "event")
        yield f"{events} in {run.hours:,.2f} h of EEG, scored in {run.seconds:,.0f} s."
    if run.recomputed:
        yield f"The events of {run.recomputed} were found anew, from their stored probabilities."
    if run.gone:
        gone = counted(run.gone, "recording has", "recordings have")
        keep = agreeing(run.gone, "keeps its", "keep their")
        yield f"{gone} left the archive, and {keep} results."
    if run.vanished or run.appeared != run.events:
        appeared = counted(run.appeared, "event")
        yield f"{appeared} appeared and {run.vanished} vanished; see changes.csv."
    if run.returned:
        returned = counted(run.returned, "event")
        verb = agreeing(run.returned, "is", "are")
        yield f"{returned} that a reader has rejected came back, and {verb} not new."
    if run.vanished_confirmed:
        vanished = counted(run.vanished_confirmed, "event")
        verb = agreeing(run.vanished_confirmed, "is", "are")
        yield f"{vanished} that a reader has confirmed {verb} no longer found."


def describe_plan(plan: Plan) -> Iterator[str]:
    """Yield the lines that --dry-run prints."""
    skipped = [(row.path, row.reason) for row in plan.unscored if row.status == "skipped"]
    to_score = 0
    for file, reason in plan.due.items():
        if why_skipped := other_modality_reason(file.path):
            skipped.append((as_text(file.path), why_skipped))
        else:
            to_score += 1
            yield f"score {as_text(file.path)}: {reason}"
    for file in plan.stale_events:
        yield f"recompute {as_text(file.path)}: other post-processing"
    for path in plan.gone:
        yield f"mark {path}: it has left the archive"
    for path in plan.back:
        yield f"mark {path}: it is back"
    if plan.moved:
        yield f"mark {counted(len(plan.moved), 'recording')}: the archive has moved here"
    failed = count_problems(plan.unscored, "failed")
    yield from _describe_problems(failed, count_by_cause(skipped), plan.left_out)
    for notice in plan.notices:
        yield f"warning: {notice}"
    yield (
        f"{counted(len(plan.found), 'recording')}: {to_score} to score, "
        f"{len(plan.stale_events)} to recompute the events of, {len(plan.gone)} newly gone. "
        "Nothing was done."
    )


def _describe_problems(
    failed: Sequence[Cause], skipped: Sequence[Cause], left_out: Sequence[LeftOut]
) -> Iterator[str]:
    for status, causes in (("failed", failed), ("skipped", skipped)):
        for cause in causes[:_CAUSES_SHOWN]:
            yield f"  {status}: {cause}"
        if rest := causes[_CAUSES_SHOWN:]:
            yield f"  and {sum(cause.files for cause in rest)} more in recordings.parquet"
    for item in left_out:
        yield f"  left out: {item}"
