"""What headers say: each file becomes a recording to work on, or a reason why not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Literal

from eeg.channels.aliases import Aliases
from eeg.channels.montage import ANNOTATIONS_ONLY, MontageMap
from eeg.edf import Header, Segment, read_segments
from eeg.errors import DamagedRecordingError, UnusableRecordingError
from eeg.features.settings import FeatureSettings
from pipelines.archive.listing import Archive
from pipelines.common.threads import map_in_threads
from pipelines.storage.errors import STORAGE_ERRORS, describe_storage_error, stops_all_reading
from pipelines.storage.location import Entry


@dataclass(frozen=True)
class Recording:
    file: Entry
    start: datetime | None
    segments: tuple[Segment, ...]
    warnings: tuple[str, ...]
    rates_hz: tuple[float, ...] = ()
    montage: str = ""  # how the pairs are made; empty if none were asked for

    @property
    def duration_s(self) -> float:
        """Recorded time, without the gaps."""
        return sum(segment.duration_s for segment in self.segments)

    @property
    def end_s(self) -> float:
        return self.segments[-1].start_s + self.segments[-1].duration_s


@dataclass(frozen=True)
class FileError:
    file: Entry
    status: Literal["skipped", "failed"]
    reason: str
    transient: bool = False  # the fault may not be the file's own, so it is worth another try
    duration_s: float | None = None
    start: datetime | None = None
    fatal: bool = False  # no other file can be read either


def read_headers(
    archive: Archive, files: Sequence[Entry], features: FeatureSettings | None
) -> Iterator[Recording | FileError]:
    return map_in_threads(partial(read_recording, archive, features), files, archive.root.threads)


def file_error(archive: Archive, file: Entry, error: Exception) -> FileError:
    """Whatever goes wrong with one file becomes its row, and the job goes on."""
    if isinstance(error, UnusableRecordingError):
        return FileError(file, "skipped", str(error))
    if isinstance(error, DamagedRecordingError):
        return FileError(file, "failed", str(error))
    if isinstance(error, STORAGE_ERRORS):
        reason = f"cannot read the file: {describe_storage_error(error, archive.root.url)}"
    else:
        reason = f"unexpected {type(error).__name__}, please report it: {error}"
    return FileError(file, "failed", reason, transient=True, fatal=stops_all_reading(error))


def read_recording(
    archive: Archive, features: FeatureSettings | None, file: Entry
) -> Recording | FileError:
    if not (file.size or file.version):  # how a listing gives what it could not look at
        reason = "cannot read the file: it is a dead link or a loop of links, or is not accessible"
        return FileError(file, "failed", f"{reason}; mend or remove it", transient=True)
    try:
        source, header = archive.open(file)
        try:
            montage = _match(header, features, archive.aliases)
        except UnusableRecordingError as error:
            duration_s = float(header.record_count * header.record_s)
            return FileError(file, "skipped", str(error), duration_s=duration_s, start=header.start)
        segments = read_segments(source, header)
    except Exception as error:
        return file_error(archive, file, error)
    warnings = (*header.warnings, *montage.warnings, *_gaps(segments))
    return Recording(file, header.start, segments, warnings, montage.rates_hz, montage.kind)


def _match(header: Header, features: FeatureSettings | None, aliases: Aliases) -> MontageMap:
    """Without features, any file that has a signal will do."""
    if features:
        return features.match(header, aliases)
    if not header.signals:
        raise UnusableRecordingError(ANNOTATIONS_ONLY)
    rates_hz = {float(signal.rate_hz) for signal in header.signals if signal.usable}
    return MontageMap((), (), "", tuple(sorted(rates_hz)), ())


def _gaps(segments: Sequence[Segment]) -> Iterator[str]:
    if len(segments) > 1:
        lost_s = segments[-1].start_s - sum(segment.duration_s for segment in segments[:-1])
        yield f"gaps in the recording: {len(segments) - 1}, {lost_s:g} s in all"
