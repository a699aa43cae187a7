"""An archive with its labels: who was recorded, and when they had seizures."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from eeg.errors import IctalError
from eeg.events import Event, merge_events
from eeg.features.settings import FeatureSettings
from eeg.labels.base import Labels, Part, Timing
from eeg.labels.bonn import segment_name
from eeg.labels.seizures import fit_labels
from pipelines.archive.headers import FileError, Recording, read_headers
from pipelines.archive.labelling import Labelling, search_labels
from pipelines.archive.listing import Archive, Listing
from pipelines.archive.people import find_parts, find_people, people_warnings
from pipelines.common.text import some_of

ASSUMED_SOURCE = "assumed seizure-free"


@dataclass(frozen=True, slots=True)
class LabelledRecording:
    recording: Recording
    person: str
    seizures: tuple[Event, ...]  # in order, apart from each other, and within the recording
    part: Part | None = None  # in the corpus's own split
    source: str = ""  # the label format
    epilepsy: bool = False  # of the person, whether or not it shows here


@dataclass(frozen=True, slots=True)
class RejectedLabels:
    """The labels of a file that is damaged or of no use."""

    person: str
    seizures: tuple[Event, ...]
    part: Part | None = None
    source: str = ""


@dataclass(frozen=True)
class Corpus:
    archive: Archive
    recordings: tuple[LabelledRecording, ...]
    rejected: tuple[FileError, ...]
    unlabelled: tuple[str, ...]  # sound, but without labels that can be used
    people_known: bool = True  # if not, each recording stands as a person
    warnings: tuple[str, ...] = ()
    rejected_labels: Mapping[str, RejectedLabels] = field(default_factory=dict)
    people: Mapping[str, str] = field(default_factory=dict)  # of every file, by path


def read_corpus(listing: Listing, features: FeatureSettings | None, labelling: Labelling) -> Corpus:
    """Without `features`, a recording need not have any montage."""
    headers = list(read_headers(listing.archive, listing.recordings, features))
    return label_corpus(listing, headers, labelling)


def label_corpus(
    listing: Listing, headers: Sequence[Recording | FileError], labelling: Labelling
) -> Corpus:
    found, stated, warnings = _find_labels(listing, headers, labelling)
    people = find_people(listing, stated)
    parts, part_warnings = find_parts(listing)
    epileptic = {people[path] for path, (_, got) in found.items() if got.seizures or got.epilepsy}

    recordings, rejected_labels = [], {}
    for item in headers:
        path = item.file.path
        if path not in found:
            continue
        (source, labels), person, part = found[path], people[path], parts.get(path)
        if isinstance(item, Recording):
            epilepsy = person in epileptic
            recordings.append(
                LabelledRecording(item, person, labels.seizures, part, source, epilepsy)
            )
        else:
            rejected_labels[path] = RejectedLabels(
                person, merge_events(labels.seizures), part, source
            )

    doubts = people_warnings({path: people[path] for path in found}, stated, parts)
    sound = (item.file.path for item in headers if isinstance(item, Recording))
    return Corpus(
        archive=listing.archive,
        recordings=tuple(recordings),
        rejected=tuple(item for item in headers if isinstance(item, FileError)),
        unlabelled=tuple(path for path in sound if path not in found),
        people_known=not any(map(segment_name, people)),
        warnings=(*warnings, *part_warnings, *doubts),
        rejected_labels=rejected_labels,
        people=people,
    )


def _find_labels(
    listing: Listing, headers: Sequence[Recording | FileError], labelling: Labelling
) -> tuple[dict[str, tuple[str, Labels]], dict[str, str], list[str]]:
    """Each recording's format and labels, the people that the table states, and warnings."""
    timings = {item.file.path: _timing(item) for item in headers}
    search, stated = search_labels(listing, timings, labelling.table, embedded=True)
    found, warnings = search.found, search.warnings
    for item in headers:
        path = item.file.path
        if isinstance(item, FileError):
            continue
        if path in found:
            source, labels = found.pop(path)
            try:
                found[path] = source, fit_labels(labels, item.segments)
            except IctalError as error:
                warnings.append(f"cannot use the labels of {path}: {error}")
        elif labelling.unlabelled == "seizure-free" and path not in search.doubted:
            found[path] = ASSUMED_SOURCE, Labels()
    return found, stated, [*warnings, *_notes(found)]


def _timing(item: Recording | FileError) -> Timing:
    if isinstance(item, Recording):
        return Timing(item.start, item.end_s)
    return Timing(item.start, item.duration_s or None)


def _notes(found: Mapping[str, tuple[str, Labels]]) -> Iterator[str]:
    """Each distinct note once, with the recordings that it concerns."""
    paths = defaultdict(list)
    for path, (_, labels) in found.items():
        for note in labels.warnings:
            paths[note].append(path)
    return (f"{some_of(sorted(concerned))}: {note}" for note, concerned in paths.items())
