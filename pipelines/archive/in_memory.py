"""An archive of one recording that is an array."""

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
    recording = ArrayRecording.of(signals_uv, rate_hz, labels)
    return _ArrayArchive(Location("/"), recording=recording), Entry("the array", recording.size, "")
