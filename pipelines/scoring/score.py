"""One run of `ictal score`: bring a results folder up to date with an archive."""

import logging
import time
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from models.folder import Model
from pipelines.archive.listing import Listing, list_archive
from pipelines.common.gc_threshold import raised_gc_threshold
from pipelines.common.progress import Progress, no_progress
from pipelines.common.stopwatch import Stopwatch
from pipelines.inference.execution import Execution
from pipelines.registry.mlflow_process import Tracker
from pipelines.registry.mlflow_runs import tracked
from pipelines.results.changes import mark_reported, write_changes
from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.results.writer import count_recordings, describe_setup
from pipelines.scoring.changed_default import changed_default_notices
from pipelines.scoring.plan import Plan, Selection, make_plan
from pipelines.scoring.recheck import recheck_old_rows
from pipelines.scoring.summary import RunSummary, count_problems
from pipelines.scoring.update import ResultsUpdate
from pipelines.storage.errors import ARCHIVED
from pipelines.storage.location import Location
from pipelines.storage.output_dir import check_output_dir, open_output_dir
from pipelines.storage.output_kinds import RESULTS

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ScoringJob:
    archive: Location
    out: Location
    model: Model
    execution: Execution = field(default_factory=Execution)
    selection: Selection = field(default_factory=Selection)
    aliases: Location | None = None
    model_is_default: bool = False  # the user named no model


def plan_scoring(job: ScoringJob) -> Plan:
    """Return what `score_archive` would do, and write nothing."""
    listing = _list(job)
    check_output_dir(job.out, RESULTS, archive=job.archive)
    return _plan(job, listing, ResultsStore(job.out))


def score_archive(
    job: ScoringJob, progress: Progress = no_progress, tracker: Tracker = tracked
) -> RunSummary:
    """Score what is new or changed, and return a summary."""
    started = datetime.now(UTC)
    started_s = time.monotonic()
    stopwatch = Stopwatch()
    with stopwatch.timing("list"):
        listing = _list(job)
    with open_output_dir(job.out, RESULTS, archive=job.archive) as output, raised_gc_threshold():
        with stopwatch.timing("plan"):
            store = ResultsStore(job.out)
            plan = _plan(job, listing, store)
            if output.lock.after_crash:
                store.remove_strays()
        for notice in plan.notices:
            log.warning("%s", notice)
        with tracker("ictal-score", job.model.name) as mlflow_run:
            update = ResultsUpdate(
                plan,
                listing=listing,
                store=store,
                lock=output.lock,
                model=job.model,
                execution=job.execution,
                progress=progress,
            )
            update.run()

            rows = _rows_found(plan, update, store)
            summary = _summarise(rows, plan, update, store, started_s)
            setup = _setup(job, listing)
            driver_s = stopwatch.rounded() | update.driver_time.rounded()
            work_s = update.work_time.rounded()
            timing = {
                "started": started.isoformat(),
                "stages": {"driver": driver_s, "work": work_s},
            }
            store.write_run(asdict(summary) | timing | setup)
            mark_reported(store)

            stage_metrics = {f"{name}_s": spent_s for name, spent_s in (driver_s | work_s).items()}
            mlflow_run.log_parameters(setup)
            mlflow_run.log_metrics(summary.numbers() | stage_metrics)
    return summary


def _list(job: ScoringJob) -> Listing:
    job.execution.check(job.model.recipe.features)
    return list_archive(job.archive, job.aliases, job.selection.include)


def _plan(job: ScoringJob, listing: Listing, store: ResultsStore) -> Plan:
    plan = make_plan(listing, store.rows, job.model, job.selection)
    plan = recheck_old_rows(plan, store.rows, listing.archive, job.model.recipe.features)
    if not job.model_is_default:
        return plan
    notices = changed_default_notices(plan, store.rows, listing.archive)
    return replace(plan, notices=(*plan.notices, *notices))


def _rows_found(plan: Plan, update: ResultsUpdate, store: ResultsStore) -> list[RecordingRow]:
    """A file that could not be read counts as failed, though the store keeps its earlier row."""
    paths = [as_text(file.path) for file in plan.found]
    present = [path for path in paths if path not in update.deleted_paths]
    return [update.rows_read.get(path) or store.rows[path] for path in present]


def _summarise(
    rows: list[RecordingRow],
    plan: Plan,
    update: ResultsUpdate,
    store: ResultsStore,
    started_s: float,
) -> RunSummary:
    read = update.rows_read
    scored = [row for row in read.values() if row.status == "scored"]
    # Archived files are tried every night, and say nothing about the new ones.
    opened = [row for row in read.values() if not row.reason.endswith(ARCHIVED)]
    changes = write_changes(store)
    return RunSummary(
        **count_recordings(rows, scored),
        read=len(opened),
        read_failed=sum(row.status == "failed" for row in opened),
        recomputed=sum(as_text(file.path) not in read for file in plan.stale_events),
        gone=sum(row.gone for row in store.rows.values()),
        warned=sum(bool(row.warnings) for row in rows),
        events=sum(len(row.events) for row in scored),
        appeared=changes["appeared"],
        vanished=changes["vanished"],
        returned=changes["returned"],
        vanished_confirmed=changes["vanished_confirmed"],
        seconds=round(time.monotonic() - started_s, 2),
        skipped_by_reason=count_problems(rows, "skipped"),
        failed_by_reason=count_problems(rows, "failed"),
        left_out=plan.left_out,
    )


def _setup(job: ScoringJob, listing: Listing) -> dict[str, Any]:
    return describe_setup(
        job.archive,
        listing.archive.aliases,
        model_name=job.model.name,
        model_id=job.model.id,
        postprocessing=job.model.postprocessing,
        sensitivity=job.model.sensitivity,
        **asdict(job.execution),
        **asdict(job.selection),
    )
