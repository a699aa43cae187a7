"""What an archive holds, from its headers and labels alone."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from eeg.features.settings import FeatureSettings
from pipelines.archive.corpus import Corpus, LabelledRecording, RejectedLabels, label_corpus
from pipelines.archive.headers import FileError, Recording, read_headers
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import Listing, list_archive
from pipelines.storage.location import Location


@dataclass(frozen=True)
class FileFacts:
    path: str
    person: str
    part: str | None
    duration_s: float | None
    rates_hz: tuple[float, ...]
    montage: str | None
    labels: str | None
    """The format; None if it is unlabelled, and then so is `seizures`."""
    seizures: tuple[dict[str, float], ...] | None
    status: str
    """`usable`, or what scoring would call it: `skipped` or `failed`."""
    reason: str | None
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Tally:
    people: int
    recordings: int
    hours: float
    seizures: int
    seizure_s: float
    unlabelled: int
    unusable: int


@dataclass(frozen=True)
class Inspection:
    """`ictal inspect --json` prints exactly this. The counts are of recordings."""

    archive: str
    checked_with: str
    people_known: bool
    total: Tally
    label_formats: dict[str, int]
    rates_hz: dict[str, int]
    montages: dict[str, int]
    parts: dict[str, Tally]
    people: dict[str, Tally]
    warnings: tuple[str, ...]
    files: tuple[FileFacts, ...]


def inspect_archive(
    archive: Location,
    labelling: Labelling,
    features: FeatureSettings,
    checked_with: str,
    aliases: Location | None = None,
) -> Inspection:
    """`checked_with` names the model or recipe that `features` belong to."""
    listing = list_archive(archive, aliases)
    predictions = list(read_headers(listing.archive, listing.recordings, features))
    headers = _without_montage(listing, predictions)
    corpus = label_corpus(listing, headers, labelling)
    labels = {item.recording.file.path: item for item in corpus.recordings}
    files = [
        _facts(item, prediction, corpus, labels.get(item.file.path))
        for item, prediction in zip(headers, predictions, strict=True)
    ]
    return Inspection(
        archive=archive.url,
        checked_with=checked_with,
        people_known=corpus.people_known,
        total=_tally(files),
        label_formats=_counts(file.labels for file in files),
        rates_hz=_counts(f"{rate_hz:g}" for file in files for rate_hz in file.rates_hz),
        montages=_counts(file.montage for file in files),
        parts=_tallies(files, lambda file: file.part),
        people=_tallies(files, lambda file: file.person),
        warnings=corpus.warnings,
        files=tuple(files),
    )


def _without_montage(
    listing: Listing, predictions: Sequence[Recording | FileError]
) -> list[Recording | FileError]:
    """Files that only this model cannot use are read again, to count their hours and labels."""
    skipped = [v.file for v in predictions if isinstance(v, FileError) and v.status == "skipped"]
    again = {item.file: item for item in read_headers(listing.archive, skipped, None)}
    return [again.get(item.file, item) for item in predictions]


def _facts(
    item: Recording | FileError,
    prediction: Recording | FileError,
    corpus: Corpus,
    labelled: LabelledRecording | None,
) -> FileFacts:
    path = item.file.path
    labels: LabelledRecording | RejectedLabels | None = labelled or corpus.rejected_labels.get(path)
    return FileFacts(
        path=path,
        person=corpus.people[path],
        part=labels.part if labels else None,
        duration_s=item.duration_s if isinstance(item, Recording) else None,
        rates_hz=item.rates_hz if isinstance(item, Recording) else (),
        montage=prediction.montage if isinstance(prediction, Recording) else None,
        labels=labels.source if labels else None,
        seizures=tuple({"onset_s": e.onset_s, "duration_s": e.duration_s} for e in labels.seizures)
        if labels
        else None,
        status=prediction.status if isinstance(prediction, FileError) else "usable",
        reason=prediction.reason if isinstance(prediction, FileError) else None,
        warnings=item.warnings if isinstance(item, Recording) else (),
    )


def _tally(files: Sequence[FileFacts]) -> Tally:
    seizures = [seizure for file in files for seizure in file.seizures or ()]
    return Tally(
        people=len({file.person for file in files}),
        recordings=len(files),
        hours=round(sum(file.duration_s or 0 for file in files) / 3600, 6),
        seizures=len(seizures),
        seizure_s=round(sum(seizure["duration_s"] for seizure in seizures), 4),
        unlabelled=sum(file.labels is None for file in files),
        unusable=sum(file.status != "usable" for file in files),
    )


def _tallies(
    files: Sequence[FileFacts], key: Callable[[FileFacts], str | None]
) -> dict[str, Tally]:
    groups = defaultdict(list)
    for file in files:
        if name := key(file):
            groups[name].append(file)
    return {name: _tally(groups[name]) for name in sorted(groups)}


def _counts(names: Iterable[str | None]) -> dict[str, int]:
    return dict(Counter(filter(None, names)).most_common())
