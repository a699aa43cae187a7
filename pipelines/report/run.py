"""One run of `ictal report`: bring a folder's pages up to date."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from eeg.events import Postprocessing
from eeg.fingerprint import fingerprint
from pipelines.cluster.choice import needs_ray
from pipelines.cluster.connect import ray_cluster
from pipelines.cluster.resources import Resources
from pipelines.cluster.tasks import remote_map
from pipelines.common.progress import Progress, no_progress
from pipelines.report.evaluation_page import evaluation_page
from pipelines.report.html import STATIC, TEMPLATES
from pipelines.report.index_page import index_page
from pipelines.report.page_cache import PageCache, Sources
from pipelines.report.page_requests import find_archive, make_page_requests
from pipelines.report.recording_page import Drawn, PageRenderer, PageRequest
from pipelines.report.sweep_page import sweep_page
from pipelines.results.names import page_name
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location
from pipelines.storage.lock import RunLock

_DATA_VERSION = "1"  # raise it when scripts need other data in a recording's page
_PAGE_TEMPLATES = ("base.html", "recording.html")
# Rough seconds of one core, which say whether starting Ray is worth it.
_PAGE_S, _EVENT_S, _BYTE_S = 0.01, 0.1, 2e-9


@dataclass(frozen=True)
class ReportJob:
    results: Location
    moved_to: Location | None = None
    labels: Location | None = None
    max_events: int = 10
    anonymous: bool = False

    @property
    def folder(self) -> Location:
        return self.results / "report"


@dataclass(frozen=True)
class Written:
    index: Location
    drawn: int = 0
    kept: int = 0
    lacking: int = 0  # of those drawn

    def __str__(self) -> str:
        lacking = f", {self.lacking} of them without EEG or probabilities" if self.lacking else ""
        counts = f" ({self.drawn} pages drawn{lacking}; {self.kept} unchanged)"
        return f"Report: {self.index}{counts if self.drawn + self.kept else ''}"


def write_report(job: ReportJob, progress: Progress = no_progress) -> Written:
    if page := sweep_page(job.results):
        _write_static(job.folder)
        (job.folder / "index.html").write(page)
        return Written(job.folder / "index.html")
    store = ResultsStore(job.results)
    store.finished_run()
    with RunLock(job.folder).held():
        return _write_results(job, store, progress)


def _write_results(job: ReportJob, store: ResultsStore, progress: Progress) -> Written:
    run, folder = store.finished_run(), job.folder
    postprocessing = Postprocessing.model_validate(run["settings"]["postprocessing"])
    listing = find_archive(run, job.moved_to, job.anonymous)
    orders = make_page_requests(store.rows, listing, job.labels, postprocessing)
    renderer = PageRenderer(
        store.files,
        folder / "pages",
        listing.archive,
        postprocessing,
        job.max_events,
        bool(job.moved_to),
    )
    register = PageCache(folder / "pages.json")
    _match_pages(register, renderer.pages, {page_name(order.row.path) for order in orders})
    style = fingerprint(_DATA_VERSION, *((TEMPLATES / n).read_bytes() for n in _PAGE_TEMPLATES))
    due = [
        (name, sources, order)
        for order in orders
        if not register.is_current(
            name := page_name(order.row.path), sources := _sources(order, renderer, style)
        )
    ]
    _write_static(folder)
    try:
        results = _draw(renderer, [order for _, _, order in due], progress)
        for (name, sources, _), result in zip(due, results, strict=True):
            register.add(name, sources, result)
    finally:
        register.save()

    if evaluation := evaluation_page(store):
        (folder / "evaluation.html").write(evaluation)
    else:
        (folder / "evaluation.html").remove()
    drawn = {order.row.path: register.pages[page_name(order.row.path)][1] for order in orders}
    (folder / "index.html").write(index_page(store, drawn, evaluated=bool(evaluation)))
    lacking = sum(not drawn[order.row.path].whole for _, _, order in due)
    return Written(folder / "index.html", len(due), len(orders) - len(due), lacking)


def _match_pages(register: PageCache, pages: Location, wanted: set[str]) -> None:
    """Remove the pages of recordings that have no scores now, and forget those that are lost."""
    found = {file.path.removesuffix(".html") for file in pages.files(missing_ok=True)}
    for name in found - wanted:
        (pages / f"{name}.html").remove()
    for name in register.pages.keys() - (found & wanted):
        del register.pages[name]


def _sources(order: PageRequest, renderer: PageRenderer, style: str) -> Sources:
    row = order.row
    scored = (row.size_bytes, row.stamp, row.model_id, row.events_id, row.warnings, row.events)
    reach = (order.file.size, order.labels, renderer.max_events) if order.file else None
    return Sources(fingerprint(style, repr(scored)), fingerprint(repr(reach)) if reach else "")


def _draw(
    renderer: PageRenderer, orders: Sequence[PageRequest], progress: Progress
) -> Iterator[Drawn]:
    if not orders:
        return
    events = sum(min(len(order.row.events), renderer.max_events) for order in orders)
    work_s = _EVENT_S * events + sum(_PAGE_S + _BYTE_S * order.row.size_bytes for order in orders)
    with ExitStack() as stack:
        helpers = 0
        if needs_ray(work_s, prefer_cluster=True):
            stack.enter_context(ray_cluster())
            helpers = max(1, int(Resources.of_cluster().cpus))
        threads = min(4, max(renderer.pages.threads, renderer.archive.root.threads))
        size = max(1, min(64, len(orders) // (4 * helpers or 1)))
        durations_s = [order.row.duration_s or 0 for order in orders]
        advance = stack.enter_context(progress("Drawing", sum(durations_s)))
        results = remote_map(renderer.draw, orders, threads, helpers, size)
        for duration_s, result in zip(durations_s, results, strict=True):
            advance(duration_s)
            yield result


def _write_static(folder: Location) -> None:
    for file in STATIC.iterdir():
        (folder / "static" / file.name).write(file.read_bytes())
