"""One run of `ictal score`: bring a results folder up to date with an archive."""

import time
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime

from models.folder import Model
from pipelines.archive.listing import Listing, list_archive
from pipelines.common.gc_threshold import raised_gc_threshold
from pipelines.common.progress import Progress, no_progress
from pipelines.common.stopwatch import Stopwatch
from pipelines.inference.execution import Execution
from pipelines.registry.mlflow_runs import tracked
from pipelines.results.changes import mark_reported, write_changes
from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.scoring.plan import Plan, Selection, Version, make_plan
from pipelines.scoring.summary import RunSummary
from pipelines.scoring.update import Update
from pipelines.storage.location import Location
from pipelines.storage.lock import RunLock
from pipelines.storage.output_dir import check_output_dir
from pipelines.storage.output_kinds import RESULTS


@dataclass(frozen=True)
class ScoringJob:
    archive: Location
    out: Location
    model: Model
    execution: Execution = field(default_factory=Execution)
    selection: Selection = field(default_factory=Selection)
    aliases: Location | None = None


def plan_scoring(job: ScoringJob) -> Plan:
    """What `score_archive` would do. It writes nothing."""
    listing = _list(job)
    version = Version.of(job.model, listing.archive)
    return make_plan(listing, ResultsStore(job.out).rows, version, job.selection)


def score_archive(
    job: ScoringJob, progress: Progress = no_progress
) -> tuple[RunSummary, list[RecordingRow]]:
    """Score what is new or changed. Also returns the rows of the files that were not scored."""
    started, clock = datetime.now(UTC), time.monotonic()
    watch, claim = Stopwatch(), RunLock(job.out)
    with watch.timing("list"):
        listing = _list(job)
    with claim.held(), raised_gc_threshold():
        with watch.timing("plan"):
            store, version = ResultsStore(job.out), Version.of(job.model, listing.archive)
            plan = make_plan(listing, store.rows, version, job.selection)
            if claim.after_crash:
                store.remove_strays()
        with tracked("ictal-score", job.model.name) as run:
            update = Update(listing, store, claim, job.model, version, job.execution)
            update.run(plan, progress)
            paths = [p for f in plan.found if (p := as_text(f.path)) not in update.vanished]
            rows = [update.outcomes.get(path) or store.rows[path] for path in paths]
            summary = RunSummary.of(
                rows,
                [row for row in update.outcomes.values() if row.status == "scored"],
                **write_changes(store),
                recomputed=sum(as_text(f.path) not in update.outcomes for f in plan.stale_events),
                gone=sum(row.gone for row in store.rows.values()),
                seconds=round(time.monotonic() - clock, 2),
            )
            stages = {
                "driver": watch.rounded() | update.driver.rounded(),
                "work": update.work.rounded(),
            }
            setup = _setup(job, listing)
            store.write_run(
                asdict(summary) | {"started": started.isoformat(), "stages": stages} | setup
            )
            mark_reported(store)
            run.log_parameters(setup)
            run.log_metrics(
                asdict(summary) | {f"{k}_s": v for part in stages.values() for k, v in part.items()}
            )
    return summary, [row for row in rows if row.status != "scored"]


def _list(job: ScoringJob) -> Listing:
    job.execution.check(job.model.recipe.features)
    listing = list_archive(job.archive, job.aliases)
    check_output_dir(job.out, RESULTS, archive=job.archive)
    return listing


def _setup(job: ScoringJob, listing: Listing) -> dict[str, object]:
    settings = {
        "archive": as_text(job.archive.url),
        **asdict(job.execution),
        **asdict(job.selection),
        "aliases": listing.archive.aliases,
    }
    return {
        "model": {"name": job.model.name, "id": job.model.id},
        "settings": settings | {"postprocessing": job.model.recipe.postprocessing.model_dump()},
    }
