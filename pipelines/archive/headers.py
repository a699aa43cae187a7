"""Reads headers: each file becomes a `Recording`, or a `FileError` that says why not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import Literal

from eeg.channels.aliases import Aliases
from eeg.channels.channel_table import without_marks
from eeg.channels.montage import MontageMap, refuse_only_intracranial
from eeg.channels.other_modalities import other_modality_reason, refuse_other_signals
from eeg.edf import Header, Segment, read_segments
from eeg.edf.header import starts_with_header
from eeg.errors import DamagedRecordingError, IctalError, NoScalpEegError, UnusableRecordingError
from eeg.features.settings import FeatureSettings
from pipelines.archive.channel_tables import is_named_intracranial
from pipelines.archive.listing import Archive
from pipelines.common.threads import map_in_threads
from pipelines.storage.errors import (
    ARCHIVED,
    StorageError,
    describe_storage_error,
    stops_all_reading,
    storage_error_types,
)
from pipelines.storage.location import Entry
from pipelines.storage.unshared import UnsharedFolderError

_FIXED_HEADER_BYTES = 256


@dataclass(frozen=True)
class Recording:
    """A usable file, as its header describes it."""

    file: Entry
    start: datetime | None
    segments: tuple[Segment, ...]
    warnings: tuple[str, ...]
    rates_hz: tuple[float, ...] = ()
    montage: str = ""  # how the pairs are made; empty if none were asked for
    table_changes_pairs: bool = False  # without its channels.tsv it would be read otherwise

    @property
    def duration_s(self) -> float:
        """The recorded time, without the gaps."""
        return sum(segment.duration_s for segment in self.segments)

    @property
    def end_s(self) -> float:
        """The time of the end, with the gaps."""
        return self.segments[-1].start_s + self.segments[-1].duration_s


@dataclass(frozen=True)
class FileError:
    """Why a file is not used: `skipped` if sound but unusable, and `failed` if unreadable."""

    file: Entry
    status: Literal["skipped", "failed"]
    reason: str
    transient: bool = False  # the fault may not be the file's own, so it is worth another try
    duration_s: float | None = None
    start: datetime | None = None
    fatal: bool = False  # no other file can be read either
    no_scalp_eeg: bool = False  # it holds something else, so it counts in no total and no rate

    @property
    def archived(self) -> bool:
        """Whether the file is in cold storage, from which it takes hours to restore."""
        return self.reason.endswith(ARCHIVED)


def read_headers(
    archive: Archive, files: Sequence[Entry], features: FeatureSettings | None
) -> Iterator[Recording | FileError]:
    """Read the header of each file, several at once on S3, and yield them in order.

    A channels.tsv that changes nothing is dropped, so that no fingerprint of the data has it.
    """
    read = partial(read_recording, archive, features)
    for item in map_in_threads(read, files, archive.root.threads):
        raise_if_fatal(archive, item)
        if isinstance(item, Recording) and features and not item.table_changes_pairs:
            yield replace(item, file=replace(item.file, channel_table=None))
        else:
            yield item


def raise_if_fatal(archive: Archive, outcome: object) -> None:
    """End the run if `outcome` is an error that every other file would meet too."""
    if isinstance(outcome, FileError) and outcome.fatal:
        raise IctalError(f"{archive.root / outcome.file.path}: {outcome.reason}")


def file_error(archive: Archive, file: Entry, error: Exception) -> FileError:
    """Turn any exception from one file into a `FileError`, so that the job can go on."""
    if isinstance(error, UnusableRecordingError):
        no_scalp_eeg = isinstance(error, NoScalpEegError)
        return FileError(file, "skipped", str(error), no_scalp_eeg=no_scalp_eeg)
    if isinstance(error, DamagedRecordingError):
        return FileError(file, "failed", str(error))
    if isinstance(error, UnsharedFolderError):
        return FileError(file, "failed", str(error), transient=True, fatal=True)
    if isinstance(error, StorageError):  # from its sidecar, which the message names
        reason = str(error)
    elif isinstance(error, storage_error_types()):
        reason = f"cannot read the file: {describe_storage_error(error, archive.root.url)}"
    else:
        reason = f"unexpected {type(error).__name__}, please report it: {error}"
    return FileError(file, "failed", reason, transient=True, fatal=stops_all_reading(error))


def read_recording(
    archive: Archive, features: FeatureSettings | None, file: Entry
) -> Recording | FileError:
    """Read one file's header and segments, and match its channels to `features`."""
    if reason := other_modality_reason(file.path):
        return FileError(file, "skipped", reason, no_scalp_eeg=True)
    if not (file.size or file.version):  # a listing gives neither for what it could not look at
        reason = "cannot read the file: it is a dead link or a loop of links, or is not accessible"
        return FileError(file, "failed", f"{reason}; mend or remove it", transient=True)
    try:
        _refuse_other_rec(archive, file)
        source, header = archive.open(file)
        try:
            montage = _match_montage(header, features, archive.aliases)
        except UnusableRecordingError as error:
            duration_s = float(header.record_count * header.record_s)
            skipped = file_error(archive, file, error)
            return replace(skipped, duration_s=duration_s, start=header.start)
        segments = read_segments(source, header)
    except Exception as error:
        return file_error(archive, file, error)
    return Recording(
        file=file,
        start=header.start,
        segments=segments,
        warnings=(*header.warnings, *montage.warnings, *_gap_warnings(segments)),
        rates_hz=montage.rates_hz,
        montage=montage.kind,
        table_changes_pairs=_table_changes_pairs(file, header, montage, features, archive.aliases),
    )


def _refuse_other_rec(archive: Archive, file: Entry) -> None:
    """Other programs name their files `.rec` too, and those are not damaged recordings."""
    if not file.path.lower().endswith(".rec") or not file.size:
        return
    if not starts_with_header(archive.source(file).read(0, min(file.size, _FIXED_HEADER_BYTES))):
        raise UnusableRecordingError("this .rec file is not EDF; if it is EEG, export it as EDF")


def _match_montage(
    header: Header, features: FeatureSettings | None, aliases: Aliases
) -> MontageMap:
    """Match the channels to `features`. Without features, whatever may be scalp EEG will do."""
    refuse_other_signals(header, dict(aliases))
    if features:
        return features.match(header, aliases)
    refuse_only_intracranial(header, dict(aliases))
    rates_hz = {float(signal.rate_hz) for signal in header.signals if signal.usable}
    return MontageMap(pairs=(), terms=(), kind="", rates_hz=tuple(sorted(rates_hz)), warnings=())


def _table_changes_pairs(
    file: Entry,
    header: Header,
    montage: MontageMap,
    features: FeatureSettings | None,
    aliases: Aliases,
) -> bool:
    if file.channel_table is None:
        return False
    if is_named_intracranial(file):  # only a table can find scalp EEG in it
        return True
    try:
        unmarked = _match_montage(without_marks(header), features, aliases)
    except UnusableRecordingError:
        return True
    return (unmarked.pairs, unmarked.terms) != (montage.pairs, montage.terms)


def _gap_warnings(segments: Sequence[Segment]) -> Iterator[str]:
    if len(segments) > 1:
        lost_s = segments[-1].start_s - sum(segment.duration_s for segment in segments[:-1])
        yield f"gaps in the recording: {len(segments) - 1}, {lost_s:g} s in all"
