"""What each page was drawn from, so that only changed recordings are drawn again."""

import json
import time
from dataclasses import dataclass

from pipelines.report.recording_page import Drawn
from pipelines.storage.location import Location

_FORMAT = 1
_SAVE_INTERVAL_S = 30


@dataclass(frozen=True)
class Sources:
    """Fingerprints."""

    results: str
    recording: str  # of its file and its labels; empty while they are out of reach


class PageCache:
    """All of it can be made again, so one that is damaged or of another format counts as empty."""

    def __init__(self, file: Location) -> None:
        self._file, self._saved_at = file, time.monotonic()
        self.pages: dict[str, tuple[Sources, Drawn]] = {}
        try:
            tree = json.loads(file.read() or b"")
            if tree["format"] == _FORMAT:
                entries = tree["pages"].items()
                self.pages = {name: (Sources(*of), Drawn(*got)) for name, (of, got) in entries}
        except (ValueError, KeyError, TypeError, AttributeError):
            pass

    def is_current(self, name: str, now: Sources) -> bool:
        """A page is not replaced by a poorer one just because its recording is out of reach."""
        if name not in self.pages:
            return False
        before, drawn = self.pages[name]
        if not now.recording:
            return before.results == now.results
        return before == now and drawn.whole

    def add(self, name: str, sources: Sources, drawn: Drawn) -> None:
        self.pages[name] = sources, drawn
        if time.monotonic() - self._saved_at > _SAVE_INTERVAL_S:
            self.save()

    def save(self) -> None:
        pages = {
            name: [[*vars(part).values()] for part in page] for name, page in self.pages.items()
        }
        self._file.write(json.dumps({"format": _FORMAT, "pages": pages}).encode())
        self._saved_at = time.monotonic()
