"""Remembers what each page was drawn from, so that only changed recordings are drawn again."""

import json
import time
from typing import NamedTuple

from eeg.errors import IctalError
from eeg.formats import FORMATS, check_format
from pipelines.report.recording_page import PageSummary
from pipelines.storage.location import Location

_SAVE_INTERVAL_S = 30


class PageInputs(NamedTuple):
    """The fingerprints of what a page is drawn from."""

    results: str
    recording: str  # of its file and its labels; empty while they are out of reach


class CachedPage(NamedTuple):
    """One entry of pages.json, which stores it and its parts as lists."""

    inputs: PageInputs
    summary: PageSummary


class PageCache:
    """The content of pages.json, by the name of the page."""

    def __init__(self, file: Location) -> None:
        self.pages = _read_pages(file)
        self._file = file
        self._saved_at = time.monotonic()

    def is_current(self, name: str, inputs: PageInputs) -> bool:
        """Return whether the page can stay as it is."""
        cached = self.pages.get(name)
        if cached is None:
            return False
        if not inputs.recording:
            # A page is not replaced by a poorer one just because its recording is out of reach.
            return cached.inputs.results == inputs.results
        return cached.inputs == inputs and cached.summary.complete

    def add(self, name: str, inputs: PageInputs, summary: PageSummary) -> None:
        """Record a page, and save now and then, so that a killed run keeps most of its work."""
        self.pages[name] = CachedPage(inputs, summary)
        if time.monotonic() - self._saved_at > _SAVE_INTERVAL_S:
            self.save()

    def save(self) -> None:
        """Write pages.json."""
        text = json.dumps({"format": FORMATS["run"], "pages": self.pages})
        self._file.write(text.encode())
        self._saved_at = time.monotonic()


def _read_pages(file: Location) -> dict[str, CachedPage]:
    """Read the file. Pages can be drawn again, so a damaged or newer file counts as empty."""
    data = file.read()
    if data is None:
        return {}
    try:
        content = json.loads(data)
        check_format("run", content["format"], file.url)
        return {
            name: CachedPage(PageInputs(*inputs), PageSummary(*summary))
            for name, (inputs, summary) in content["pages"].items()
        }
    except (IctalError, ValueError, KeyError, TypeError, AttributeError):
        return {}
