"""Reads excerpts of signal in an actor."""

from functools import lru_cache

from eeg.channels.montage import MontageMap
from eeg.edf import Header, Segment
from eeg.excerpt import Excerpt, read_excerpt
from eeg.features.settings import FeatureSettings
from pipelines.archive.listing import Archive
from pipelines.storage.location import Entry


class ExcerptReader:
    """Reads excerpts, and caches recent headers, which are too large to send with each task."""

    def __init__(self, archive: Archive, features: FeatureSettings) -> None:
        self._archive = archive
        self._features = features
        self._layout = lru_cache(maxsize=512)(self._read_layout)

    def read(self, file: Entry, segment: Segment, span_s: tuple[float, float]) -> Excerpt:
        """Read the signal between two times in one range request."""
        header, montage = self._layout(file)
        source = self._archive.source(file)
        start_s, stop_s = span_s
        return read_excerpt(source, header, segment, montage, start_s, stop_s)

    def _read_layout(self, file: Entry) -> tuple[Header, MontageMap]:
        _, header = self._archive.open(file)
        return header, self._features.match(header, self._archive.aliases)
