"""One run of `ictal report`: bring a folder's pages up to date."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from eeg.events import Postprocessing
from models.recipe import fingerprint
from pipelines.cluster.connection import in_a_cluster, ray_cluster
from pipelines.cluster.resources import Resources
from pipelines.cluster.spread import spread
from pipelines.progress import Progress, unwatched
from pipelines.report.evaluation_page import evaluation_page
from pipelines.report.html import STATIC, TEMPLATES
from pipelines.report.index_page import index_page
from pipelines.report.orders import find_archive, make_orders
from pipelines.report.recording_page import Artist, Drawn, Order
from pipelines.report.register import Register, Sources
from pipelines.report.sweep_page import sweep_page
from pipelines.results.lock import Claim
from pipelines.results.names import page_name
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location

_DATA_VERSION = "1"  # raise it when scripts need other data in a recording's page
_PAGE_TEMPLATES = ("base.html", "recording.html")
# Rough seconds of one core, which say whether starting Ray is worth it.
_PAGE_S, _EVENT_S, _BYTE_S, _RAY_START_S = 0.01, 0.1, 2e-9, 20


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


def write_report(job: ReportJob, progress: Progress = unwatched) -> Written:
    if page := sweep_page(job.results):
        _write_static(job.folder)
        (job.folder / "index.html").write(page)
        return Written(job.folder / "index.html")
    store = ResultsStore(job.results)
    store.finished_run()
    with Claim(job.folder).held():
        return _write_results(job, store, progress)


def _write_results(job: ReportJob, store: ResultsStore, progress: Progress) -> Written:
    run, folder = store.finished_run(), job.folder
    steps = Postprocessing.model_validate(run["settings"]["postprocessing"])
    listing = find_archive(run, job.moved_to, job.anonymous)
    orders = make_orders(store.rows, listing, job.labels, steps)
    artist = Artist(
        store.files, folder / "pages", listing.archive, steps, job.max_events, bool(job.moved_to)
    )
    register = Register(folder / "pages.json")
    _match_pages(register, artist.pages, {page_name(order.row.path) for order in orders})
    style = fingerprint(_DATA_VERSION, *((TEMPLATES / n).read_bytes() for n in _PAGE_TEMPLATES))
    due = [
        (name, sources, order)
        for order in orders
        if not register.is_current(
            name := page_name(order.row.path), sources := _sources(order, artist, style)
        )
    ]
    _write_static(folder)
    try:
        results = _draw(artist, [order for _, _, order in due], progress)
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


def _match_pages(register: Register, pages: Location, wanted: set[str]) -> None:
    """Remove the pages of recordings that have no scores now, and forget those that are lost."""
    found = {file.path.removesuffix(".html") for file in pages.files(missing_ok=True)}
    for name in found - wanted:
        (pages / f"{name}.html").remove()
    for name in register.pages.keys() - (found & wanted):
        del register.pages[name]


def _sources(order: Order, artist: Artist, style: str) -> Sources:
    row = order.row
    scored = (row.size_bytes, row.stamp, row.model_id, row.events_id, row.warnings, row.events)
    reach = (order.file.size, order.labels, artist.max_events) if order.file else None
    return Sources(fingerprint(style, repr(scored)), fingerprint(repr(reach)) if reach else "")


def _draw(artist: Artist, orders: Sequence[Order], progress: Progress) -> Iterator[Drawn]:
    if not orders:
        return
    events = sum(min(len(order.row.events), artist.max_events) for order in orders)
    work_s = _EVENT_S * events + sum(_PAGE_S + _BYTE_S * order.row.size_bytes for order in orders)
    with ExitStack() as stack:
        helpers = 0
        if in_a_cluster() or work_s > _RAY_START_S:
            stack.enter_context(ray_cluster())
            helpers = max(1, int(Resources.of_cluster().cpus))
        threads = min(4, max(artist.pages.threads, artist.archive.root.threads))
        size = max(1, min(64, len(orders) // (4 * helpers or 1)))
        durations_s = [order.row.duration_s or 0 for order in orders]
        advance = stack.enter_context(progress("Drawing", sum(durations_s)))
        results = spread(artist.draw, orders, threads, helpers, size)
        for duration_s, result in zip(durations_s, results, strict=True):
            advance(duration_s)
            yield result


def _write_static(folder: Location) -> None:
    for file in STATIC.iterdir():
        (folder / "static" / file.name).write(file.read_bytes())
