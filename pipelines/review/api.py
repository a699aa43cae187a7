"""The requests that the page makes: the queue, recordings, pages of EEG, and decisions."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from eeg.edf import read_annotations
from eeg.errors import IctalError
from eeg.viewer_montages import MontageName
from eeg.viewer_pages import Filters, read_page
from pipelines.report.timeline import encode_annotations
from pipelines.results.decisions import Verdict, make_decision
from pipelines.review.job import ReviewJob
from pipelines.review.live_results import LiveResults
from pipelines.review.page_data import (
    Json,
    describe_item,
    describe_page,
    describe_recording,
    describe_row,
)
from pipelines.review.queue import QueueFilter, items_of, order_queue
from pipelines.review.recordings import Recordings

_MAX_LISTED = 300
# Annotations may lie in any record, so finding them means reading the whole file.
_MAX_ANNOTATED_BYTES = 256 * 2**20


class PageQuery(BaseModel, frozen=True):
    """Which page of EEG is wanted, and how. A filter at 0 is off."""

    start_s: float = Field(ge=0, lt=1e9)
    page_s: int = Field(10, ge=1, le=60)
    montage: MontageName = "longitudinal"
    low_hz: float = Field(1, ge=0, le=10)
    high_hz: int = Field(70, ge=0, le=100)
    notch_hz: list[Annotated[int, Field(ge=50, le=60)]] = Field(default=[], max_length=2)


class NewDecision(BaseModel, frozen=True):
    """A reader's verdict on the item `key`. A seizure that the detector missed has no key."""

    key: str | None
    onset_s: float
    duration_s: float
    verdict: Verdict
    note: str = ""


class ReviewApi:
    """Answers the page's requests. A recording is named only by the id of a scored row."""

    def __init__(self, job: ReviewJob, results: LiveResults) -> None:
        self._job = job
        self._results = results
        self._recordings = Recordings(job.moved_to, job.anonymous)

    def router(self) -> APIRouter:
        """Return the routes of all requests."""
        router = APIRouter()
        router.get("/queue")(self.queue)
        router.get("/recordings")(self.search)
        router.get("/recordings/{recording}")(self.recording)
        router.get("/recordings/{recording}/annotations")(self.annotations)
        router.get("/recordings/{recording}/eeg")(self.eeg)
        router.post("/recordings/{recording}/decisions")(self.decide)
        router.post("/decisions/{decision_id}/undo")(self.undo)
        return router

    def queue(self, wanted: Annotated[QueueFilter, Query()]) -> Json:
        """List the first items that the filter allows, and the choices for each filter."""
        self._results.refresh()
        rows = self._results.scored.rows.values()
        items = [item for row in rows for item in items_of(row, self._results.decisions)]
        allowed = [item for item in items if wanted.allows(item)]
        queue = order_queue(allowed, wanted.show)
        open_count = sum(item.decision is None for item in allowed)
        return {
            "items": [describe_item(item) for item in queue[:_MAX_LISTED]],
            "unlisted": len(queue[_MAX_LISTED:]),
            "open": open_count,
            "reviewed": len(allowed) - open_count,
            "people": sorted({item.row.person for item in items} - {""}),
            "nights": sorted({item.night for item in items}, reverse=True),
            "reader": self._job.reader,
            "has_report": self._results.has_report,
        }

    def search(self, text: str = "") -> Json:
        """List the first recordings whose path, person or start holds each word of `text`."""
        words = text.lower().split()
        found = []
        for row in self._results.scored.rows.values():
            searched = f"{row.path} {row.person} {row.start or ''}".lower()
            if all(word in searched for word in words):
                found.append(row)
        listed = [
            describe_row(row) | {"duration_s": row.duration_s, "event_count": len(row.events)}
            for row in found[:_MAX_LISTED]
        ]
        return {"recordings": listed, "unlisted": len(found[_MAX_LISTED:])}

    def recording(self, recording: str) -> Json:
        """Give a recording's probability, events and decisions."""
        row = self._results.scored.row(recording)
        events = [describe_item(item) for item in items_of(row, self._results.decisions)]
        return describe_recording(self._results, row) | {"events": events}

    def annotations(self, recording: str) -> Json:
        """Give a recording's EDF+ annotations, or None if it is too large to search for them."""
        scored = self._results.scored
        row = scored.row(recording)
        with self._recordings.reading(row, scored.aliases) as opened:
            if opened.header.annotation_spans and row.size_bytes > _MAX_ANNOTATED_BYTES:
                return {"annotations": None}
            found = read_annotations(opened.source, opened.header)
        return {"annotations": encode_annotations(found)}

    def eeg(self, recording: str, page: Annotated[PageQuery, Query()]) -> Json:
        """Give a page of EEG. A file that lacks the montage is shown in the first that it has."""
        scored = self._results.scored
        with self._recordings.reading(scored.row(recording), scored.aliases) as opened:
            names = list(opened.montages)
            name = page.montage if page.montage in names else names[0]
            lines = opened.montages[name]
            signal_uv = read_page(
                opened.source,
                opened.header,
                opened.segments,
                lines,
                start_s=page.start_s,
                page_s=page.page_s,
                chosen=Filters(page.low_hz, page.high_hz, tuple(page.notch_hz)),
            )
        shown = {"start_s": page.start_s, "montage": name, "montages": names}
        return shown | describe_page(lines, signal_uv)

    def decide(self, recording: str, new: NewDecision) -> Json:
        """Store a decision, and only then answer with its id and its item's key."""
        row = self._results.scored.row(recording)
        decisions = self._results.decisions
        events = {item.key: item.event for item in items_of(row, decisions)}
        if new.key is not None and new.key not in events:
            raise IctalError(
                "this event is no longer in the results, which have changed; "
                "choose it again from the list"
            )
        decision = make_decision(
            row,
            new.onset_s,
            new.duration_s,
            new.verdict,
            reader=self._job.reader,
            note=new.note,
            event=events[new.key] if new.key else None,
            moved_to=self._job.moved_to,
            anonymous=self._job.anonymous,
        )
        decisions.add([decision])
        keys = [item.key for item in items_of(row, decisions) if item.decision == decision]
        return {"id": decision.id, "key": new.key or next(iter(keys), None)}

    def undo(self, decision_id: str) -> Json:
        """Withdraw a decision."""
        self._results.decisions.undo(decision_id, self._job.reader)
        return {}
