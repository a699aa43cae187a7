"""Summarises what an archive holds, from its headers and labels alone."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from eeg.features.settings import FeatureSettings
from pipelines.archive.corpus import LabelledRecording, RejectedLabels, label_corpus
from pipelines.archive.headers import FileError, Recording, read_headers
from pipelines.archive.labelling import Labelling
from pipelines.archive.left_out import LeftOut
from pipelines.archive.listing import Listing, list_archive
from pipelines.common.causes import Cause, count_by_cause
from pipelines.storage.location import Location


@dataclass(frozen=True)
class FileSummary:
    """What is known of one file."""

    path: str
    person: str
    part: str | None
    duration_s: float | None
    rates_hz: tuple[float, ...]
    montage: str | None
    labels: str | None
    """The label format; None if the file is unlabelled, and then so is `seizures`."""
    seizures: tuple[dict[str, float], ...] | None
    status: str
    """`usable`, or what scoring would call it: `skipped` or `failed`."""
    reason: str | None
    warnings: tuple[str, ...]
    no_scalp_eeg: bool
    """It holds something else, so its hours and seizures are in no total."""


@dataclass(frozen=True)
class Totals:
    """The sums over a group of files."""

    people: int
    recordings: int
    hours: float
    seizures: int
    seizure_s: float
    unlabelled: int
    unusable: int
    no_scalp_eeg: int  # of the unusable


@dataclass(frozen=True)
class Inspection:
    """`ictal inspect --json` prints exactly this. The counts are of recordings."""

    archive: str
    checked_with: str
    people_known: bool
    total: Totals
    label_formats: dict[str, int]
    rates_hz: dict[str, int]
    montages: dict[str, int]
    parts: dict[str, Totals]
    people: dict[str, Totals]
    warnings: tuple[str, ...]
    skipped_by_reason: tuple[Cause, ...]
    failed_by_reason: tuple[Cause, ...]
    left_out: tuple[LeftOut, ...]
    files: tuple[FileSummary, ...]


def inspect_archive(
    archive: Location,
    labelling: Labelling,
    features: FeatureSettings,
    checked_with: str,
    aliases: Location | None = None,
) -> Inspection:
    """Inspect every file. `checked_with` names the model or recipe that `features` belong to."""
    listing = list_archive(archive, aliases)
    checked = list(read_headers(listing.archive, listing.recordings, features))
    headers = _reread_skipped(listing, checked)
    corpus = label_corpus(listing, headers, labelling)
    labels: dict[str, LabelledRecording | RejectedLabels] = dict(corpus.rejected_labels)
    labels |= {item.recording.file.path: item for item in corpus.recordings}
    files = []
    for header, check in zip(headers, checked, strict=True):
        path = header.file.path
        files.append(_summarise_file(header, check, corpus.people[path], labels.get(path)))
    return Inspection(
        archive=archive.url,
        checked_with=checked_with,
        people_known=corpus.people_known,
        total=_add_up(files),
        label_formats=_count_names(file.labels for file in files),
        rates_hz=_count_names(f"{rate_hz:g}" for file in files for rate_hz in file.rates_hz),
        montages=_count_names(file.montage for file in files),
        parts=_add_up_by(files, lambda file: file.part),
        people=_add_up_by(files, lambda file: file.person),
        warnings=corpus.warnings,
        skipped_by_reason=_count_reasons(files, "skipped"),
        failed_by_reason=_count_reasons(files, "failed"),
        left_out=listing.left_out,
        files=tuple(files),
    )


def _reread_skipped(
    listing: Listing, checked: Sequence[Recording | FileError]
) -> list[Recording | FileError]:
    """Read again, without a montage, the files that only this model cannot use.

    Their hours and labels then count too.
    """
    errors = [header for header in checked if isinstance(header, FileError)]
    skipped = [
        error.file for error in errors if error.status == "skipped" and not error.no_scalp_eeg
    ]
    reread = {header.file: header for header in read_headers(listing.archive, skipped, None)}
    return [reread.get(header.file, header) for header in checked]


def _summarise_file(
    header: Recording | FileError,
    check: Recording | FileError,
    person: str,
    labels: LabelledRecording | RejectedLabels | None,
) -> FileSummary:
    """Describe one file. `check` is its header as the model would read it."""
    recording = header if isinstance(header, Recording) else None
    error = check if isinstance(check, FileError) else None
    seizures = None
    if labels:
        seizures = tuple(
            {"onset_s": seizure.onset_s, "duration_s": seizure.duration_s}
            for seizure in labels.seizures
        )
    return FileSummary(
        path=header.file.path,
        person=person,
        part=labels.part if labels else None,
        duration_s=recording.duration_s if recording else None,
        rates_hz=recording.rates_hz if recording else (),
        montage=check.montage if isinstance(check, Recording) else None,
        labels=labels.source if labels else None,
        seizures=seizures,
        status=error.status if error else "usable",
        reason=error.reason if error else None,
        warnings=recording.warnings if recording else (),
        no_scalp_eeg=bool(error and error.no_scalp_eeg),
    )


def _add_up(files: Sequence[FileSummary]) -> Totals:
    scalp = [file for file in files if not file.no_scalp_eeg]
    seizures: list[dict[str, float]] = []
    for file in scalp:
        if file.seizures:
            seizures += file.seizures
    return Totals(
        people=len({file.person for file in files}),
        recordings=len(files),
        hours=round(sum(file.duration_s or 0 for file in scalp) / 3600, 6),
        seizures=len(seizures),
        seizure_s=round(sum(seizure["duration_s"] for seizure in seizures), 4),
        unlabelled=sum(file.labels is None for file in scalp),
        no_scalp_eeg=len(files) - len(scalp),
        unusable=sum(file.status != "usable" for file in files),
    )


def _add_up_by(
    files: Sequence[FileSummary], key: Callable[[FileSummary], str | None]
) -> dict[str, Totals]:
    groups = defaultdict(list)
    for file in files:
        if name := key(file):
            groups[name].append(file)
    return {name: _add_up(groups[name]) for name in sorted(groups)}


def _count_reasons(files: Sequence[FileSummary], status: str) -> tuple[Cause, ...]:
    return count_by_cause((file.path, file.reason or "") for file in files if file.status == status)


def _count_names(names: Iterable[str | None]) -> dict[str, int]:
    return dict(Counter(filter(None, names)).most_common())
