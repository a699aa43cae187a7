"""One run of `ictal report`: bring a folder's pages up to date."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from eeg.fingerprint import fingerprint
from eeg.labels.words import NO_WORDS, SiteWords
from eeg.plurals import counted
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import Listing
from pipelines.archive.shared_disk import check_shared_disk
from pipelines.cluster.choice import needs_ray
from pipelines.cluster.connect import ray_cluster
from pipelines.cluster.resources import Resources
from pipelines.cluster.tasks import remote_map
from pipelines.common.progress import Progress, no_progress
from pipelines.evaluation.reviewed import Reviewed
from pipelines.evaluation.staleness import stale_reason
from pipelines.report.evaluation_page import read_metrics, render_evaluation, render_review
from pipelines.report.index_page import render_index
from pipelines.report.page_cache import PageCache, PageInputs
from pipelines.report.page_requests import find_archive, make_page_requests
from pipelines.report.recording_page import PageRenderer, PageRequest, PageSummary
from pipelines.report.rendering import STATIC, TEMPLATES
from pipelines.report.sweep_page import render_sweep
from pipelines.results.decisions import DecisionStore
from pipelines.results.names import as_text, page_name
from pipelines.results.store import ResultsStore
from pipelines.results.writer import postprocessing_of
from pipelines.storage.location import Location
from pipelines.storage.output_dir import OutputDir, open_output_dir
from pipelines.storage.output_kinds import REPORT

_DATA_VERSION = "2"  # raise it when scripts need other data in a recording's page
_PAGE_TEMPLATES = ("base.html", "recording.html")  # any change to them redraws every page
_PAGE_FILE = re.compile(r"[0-9a-f]{20}\.html")  # as `page_name` gives them

# Rough seconds of one core, which say whether starting Ray is worth it.
_SECONDS_PER_PAGE = 0.01
_SECONDS_PER_EVENT = 0.1
_SECONDS_PER_BYTE = 2e-9

_MAX_THREADS = 4
_MAX_BATCH_SIZE = 64
_BATCHES_PER_HELPER = 4


@dataclass(frozen=True)
class ReportJob:
    """The settings of `ictal report`."""

    results: Location
    moved_to: Location | None = None
    labels: Location | None = None
    max_events: int = 10
    anonymous: bool = False
    words: SiteWords = NO_WORDS

    @property
    def folder(self) -> Location:
        """The folder of the report."""
        return self.results / "report"


@dataclass(frozen=True)
class ReportSummary:
    """What a run wrote. As text, it is the line to show the user."""

    index: Location
    drawn: int = 0
    unchanged: int = 0
    incomplete: int = 0  # of those drawn

    def __str__(self) -> str:
        if not self.drawn and not self.unchanged:
            return f"Report: {self.index}"
        drawn = f"{counted(self.drawn, 'page')} drawn"
        if self.incomplete:
            drawn += f", {self.incomplete} of them without EEG or probabilities"
        return f"Report: {self.index} ({drawn}; {self.unchanged} unchanged)"


def write_report(job: ReportJob, progress: Progress = no_progress) -> ReportSummary:
    """Write or update the report of a results folder, a cross-validation or a sweep."""
    index = job.folder / "index.html"
    if sweep_page := render_sweep(job.results):
        with _open_report(job.folder):
            index.write(sweep_page)
        return ReportSummary(index)

    store = ResultsStore(job.results)
    run = store.finished_run()
    decisions = DecisionStore(job.results)
    with _open_report(job.folder) as output:
        postprocessing = postprocessing_of(run)
        listing = find_archive(run, job.moved_to, job.anonymous)
        labelling = Labelling(job.labels, words=job.words)
        requests = make_page_requests(store.rows, listing, labelling, postprocessing, decisions)
        renderer = PageRenderer(
            files=store.files,
            pages=job.folder / "pages",
            archive=listing.archive,
            postprocessing=postprocessing,
            max_events=job.max_events,
            moved=job.moved_to is not None,
            words=job.words,
        )
        pages, drawn = _update_pages(output, renderer, requests, progress)
        output.lock.check()
        _write_overview(job.folder, store, decisions, pages, listing)
    return ReportSummary(
        index=index,
        drawn=len(drawn),
        unchanged=len(pages) - len(drawn),
        incomplete=sum(not page.complete for page in drawn),
    )


@contextmanager
def _open_report(folder: Location) -> Iterator[OutputDir]:
    """Hold the folder, mark it as a report before all else, and copy the scripts and styles."""
    with open_output_dir(folder, REPORT) as output:
        output.start_or_resume("report.json", "ictal report", {}, overwrite=False)
        for file in STATIC.iterdir():
            (folder / "static" / file.name).write(file.read_bytes())
        yield output


def _write_overview(
    folder: Location,
    store: ResultsStore,
    decisions: DecisionStore,
    pages: dict[str, PageSummary],
    listing: Listing,
) -> None:
    """Write the index, and the evaluation's page if there is an evaluation or a decision."""
    metrics = read_metrics(store.folder)
    reviewed = Reviewed.of(store.rows.values(), decisions)
    page = folder / "evaluation.html"
    stale = None
    if metrics is not None:
        stale = stale_reason(store, metrics)
        page.write(render_evaluation(store.folder, metrics, stale, reviewed))
    elif reviewed is not None:
        page.write(render_review(reviewed))
    else:
        page.remove()
    evaluated = metrics is not None or reviewed is not None
    copies = {as_text(file.path) for file in listing.copies}
    index = render_index(
        store, pages, evaluated=evaluated, stale=stale, copies=copies, decisions=decisions
    )
    (folder / "index.html").write(index)


def _update_pages(
    output: OutputDir, renderer: PageRenderer, requests: Sequence[PageRequest], progress: Progress
) -> tuple[dict[str, PageSummary], list[PageSummary]]:
    """Draw the pages whose inputs have changed. Return all pages by path, and those drawn."""
    by_name = {page_name(request.row.path): request for request in requests}
    cache = PageCache(output.folder / "pages.json")
    _prune_pages(cache, renderer.pages, wanted=set(by_name))

    templates = [(TEMPLATES / name).read_bytes() for name in _PAGE_TEMPLATES]
    template_id = fingerprint(_DATA_VERSION, *templates)
    changed = {}
    for name, request in by_name.items():
        inputs = _fingerprint_inputs(request, renderer, template_id)
        if not cache.is_current(name, inputs):
            changed[name] = inputs

    try:
        summaries = _draw_pages(output, renderer, [by_name[name] for name in changed], progress)
        for (name, inputs), summary in zip(changed.items(), summaries, strict=True):
            output.lock.check()
            cache.add(name, inputs, summary)
    finally:
        cache.save()
    pages = {request.row.path: cache.pages[name].summary for name, request in by_name.items()}
    return pages, [cache.pages[name].summary for name in changed]


def _prune_pages(cache: PageCache, pages: Location, wanted: set[str]) -> None:
    """Remove the pages of recordings that have no scores now, and forget those that are lost."""
    paths = [file.path for file in pages.files(missing_ok=True)]
    found = {path.removesuffix(".html") for path in paths if _PAGE_FILE.fullmatch(path)}
    for name in found - wanted:
        (pages / f"{name}.html").remove()
    for name in cache.pages.keys() - (found & wanted):
        del cache.pages[name]


def _fingerprint_inputs(
    request: PageRequest, renderer: PageRenderer, template_id: str
) -> PageInputs:
    row = request.row
    results = (row.size_bytes, row.stamp, row.model_id, row.events_id, row.warnings, row.events)
    results_id = fingerprint(template_id, repr(results))
    if decision_ids := request.decision_ids:
        results_id = fingerprint(results_id, *decision_ids)
    if request.file is None:
        return PageInputs(results_id, recording="")
    parts = [repr((request.file.size, request.labels, renderer.max_events))]
    if request.labels is None and renderer.words != NO_WORDS:  # then its annotations are read
        parts.append(repr(renderer.words))
    return PageInputs(results_id, recording=fingerprint(*parts))


def _draw_pages(
    output: OutputDir, renderer: PageRenderer, requests: Sequence[PageRequest], progress: Progress
) -> Iterator[PageSummary]:
    """Draw the pages in this process or on Ray, and yield their summaries in order."""
    if not requests:
        return
    work_s = sum(_estimate_work_s(request, renderer.max_events) for request in requests)
    threads = min(_MAX_THREADS, max(renderer.pages.threads, renderer.archive.root.threads))
    durations_s = [request.row.duration_s or 0 for request in requests]
    with ExitStack() as stack:
        helpers = 0
        batch_size = 1
        node_ids = None
        if needs_ray(work_s, prefer_cluster=True):
            stack.enter_context(ray_cluster())
            files = [request.file for request in requests if request.file]
            shared_disk = check_shared_disk(renderer.archive, files, output.lock.marked_folder)
            node_ids = shared_disk.node_ids
            helpers = shared_disk.limit_helpers(max(1, int(Resources.of_cluster().cpus)))
            even_size = len(requests) // (_BATCHES_PER_HELPER * max(1, helpers))
            batch_size = max(1, min(_MAX_BATCH_SIZE, even_size))
        advance = stack.enter_context(progress("Drawing", sum(durations_s)))
        summaries = remote_map(
            renderer.draw, requests, threads, helpers, batch_size, node_ids=node_ids
        )
        for duration_s, summary in zip(durations_s, summaries, strict=True):
            advance(duration_s)
            yield summary


def _estimate_work_s(request: PageRequest, max_events: int) -> float:
    row = request.row
    events = min(len(row.events), max_events)
    return _SECONDS_PER_PAGE + _SECONDS_PER_EVENT * events + _SECONDS_PER_BYTE * row.size_bytes
