"""Presents an array as an archive of one recording."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from eeg.edf import ByteSource, Header
from eeg.edf.in_memory import ArrayRecording
from pipelines.archive.listing import Archive
from pipelines.storage.location import Entry, Location


@dataclass(frozen=True, kw_only=True)
class _ArrayArchive(Archive):
    recording: ArrayRecording

    def source(self, file: Entry) -> ByteSource:
        return self.recording

    def open(self, file: Entry) -> tuple[ByteSource, Header]:
        return self.recording, self.recording.header


def array_as_archive(
    signals_uv: ArrayLike, rate_hz: float, labels: Sequence[str]
) -> tuple[Archive, Entry]:
    """Return an archive and its one entry, for signals of shape (channels, samples)."""
    recording = ArrayRecording.of(signals_uv, rate_hz, labels)
    archive = _ArrayArchive(Location("/"), recording=recording)
    return archive, Entry("the array", recording.size, version="")
