"""Joins an archive's recordings with their labels: who was recorded, and their seizures."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from eeg.errors import IctalError
from eeg.events import Event, merge_events
from eeg.features.settings import FeatureSettings
from eeg.labels.base import Labels, Part, Timing
from eeg.labels.bonn import segment_name
from eeg.labels.seizures import fit_labels
from eeg.plurals import some_of
from pipelines.archive.headers import FileError, Recording, read_headers
from pipelines.archive.label_search import FoundLabels, LabelSearch
from pipelines.archive.labelling import Labelling, search_labels
from pipelines.archive.left_out import LeftOut
from pipelines.archive.listing import Archive, Listing
from pipelines.archive.mark_warnings import describe_doubts
from pipelines.archive.people import find_parts, find_people, people_warnings

ASSUMED_SOURCE = "assumed seizure-free"


@dataclass(frozen=True, slots=True)
class LabelledRecording:
    """A usable recording with its person and its seizures."""

    recording: Recording
    person: str
    seizures: tuple[Event, ...]  # in order, apart from each other, and within the recording
    part: Part | None = None  # in the corpus's own split
    source: str = ""  # the label format
    epilepsy: bool = False  # of the person, whether or not it shows here


@dataclass(frozen=True, slots=True)
class RejectedLabels:
    """The labels of a file that is damaged or unusable."""

    person: str
    seizures: tuple[Event, ...]
    part: Part | None = None
    source: str = ""


@dataclass(frozen=True)
class Corpus:
    """Every file of an archive, sorted into labelled, rejected and unlabelled."""

    archive: Archive
    recordings: tuple[LabelledRecording, ...]
    rejected: tuple[FileError, ...]
    unlabelled: tuple[str, ...]  # usable, but without labels that can be used
    people_known: bool = True  # if not, each recording counts as a person
    warnings: tuple[str, ...] = ()
    rejected_labels: Mapping[str, RejectedLabels] = field(default_factory=dict)
    people: Mapping[str, str] = field(default_factory=dict)  # of every file, by path
    left_out: tuple[LeftOut, ...] = ()
    left_out_paths: tuple[str, ...] = ()  # of the EDF files among them


def read_corpus(listing: Listing, features: FeatureSettings | None, labelling: Labelling) -> Corpus:
    """Read all headers and labels. Without `features`, a recording need not have any montage."""
    headers = list(read_headers(listing.archive, listing.recordings, features))
    return label_corpus(listing, headers, labelling)


def label_corpus(
    listing: Listing, headers: Sequence[Recording | FileError], labelling: Labelling
) -> Corpus:
    """Find the labels, the people and the corpus's own split for headers already read."""
    timings = {header.file.path: _timing(header) for header in headers}
    search = search_labels(listing, timings, labelling, embedded=True)
    found, fit_warnings = _fit_to_recordings(search, headers, labelling)
    people = find_people(listing, search.people)
    parts, part_warnings = find_parts(listing)
    recordings, rejected_labels = _attach_labels(headers, found, people, parts)

    labelled_people = {path: people[path] for path in found}
    assumed = {path for path, (source, _) in found.items() if source == ASSUMED_SOURCE}
    warnings = (
        *describe_doubts(search.suspected - found.keys(), assumed & search.unknown_marks.keys()),
        *search.warnings,
        *fit_warnings,
        *_group_label_warnings(found),
        *part_warnings,
        *people_warnings(labelled_people, search.people, parts),
    )
    usable_paths = [header.file.path for header in headers if isinstance(header, Recording)]
    return Corpus(
        archive=listing.archive,
        recordings=tuple(recordings),
        rejected=tuple(header for header in headers if isinstance(header, FileError)),
        unlabelled=tuple(path for path in usable_paths if path not in found),
        people_known=not any(segment_name(path) for path in people),
        warnings=warnings,
        rejected_labels=rejected_labels,
        people=people,
        left_out=listing.left_out,
        left_out_paths=tuple(file.path for file in (*listing.reserved, *listing.copies)),
    )


def _timing(header: Recording | FileError) -> Timing:
    if isinstance(header, Recording):
        return Timing(header.start, header.end_s)
    return Timing(header.start, header.duration_s or None)


def _fit_to_recordings(
    search: LabelSearch, headers: Sequence[Recording | FileError], labelling: Labelling
) -> tuple[dict[str, FoundLabels], list[str]]:
    """Cut the labels to their recordings and apply `--unlabelled`. Return them with warnings."""
    found = dict(search.found)
    in_doubt = search.unusable | search.suspected
    warnings = []
    for header in headers:
        path = header.file.path
        if isinstance(header, FileError):
            continue
        if path in found:
            source, labels = found.pop(path)
            try:
                found[path] = FoundLabels(source, fit_labels(labels, header.segments))
            except IctalError as error:
                warnings.append(f"cannot use the labels of {path}: {error}")
        elif labelling.unlabelled == "seizure-free" and path not in in_doubt:
            found[path] = FoundLabels(ASSUMED_SOURCE, Labels())
    return found, warnings


def _attach_labels(
    headers: Sequence[Recording | FileError],
    found: Mapping[str, FoundLabels],
    people: Mapping[str, str],
    parts: Mapping[str, Part],
) -> tuple[list[LabelledRecording], dict[str, RejectedLabels]]:
    """Return the labelled recordings, and by path the labels of the rejected files."""
    people_with_epilepsy = {
        people[path] for path, (_, labels) in found.items() if labels.seizures or labels.epilepsy
    }
    recordings = []
    rejected_labels = {}
    for header in headers:
        path = header.file.path
        if path not in found:
            continue
        source, labels = found[path]
        person = people[path]
        if isinstance(header, FileError):
            rejected_labels[path] = RejectedLabels(
                person=person,
                seizures=merge_events(labels.seizures),
                part=parts.get(path),
                source=source,
            )
            continue
        recording = LabelledRecording(
            recording=header,
            person=person,
            seizures=labels.seizures,
            part=parts.get(path),
            source=source,
            epilepsy=person in people_with_epilepsy,
        )
        recordings.append(recording)
    return recordings, rejected_labels


def _group_label_warnings(found: Mapping[str, FoundLabels]) -> Iterator[str]:
    """Yield each distinct warning once, with the recordings that it concerns."""
    paths_by_warning = defaultdict(list)
    for path, (_, labels) in found.items():
        for warning in labels.warnings:
            paths_by_warning[warning].append(path)
    for warning, paths in paths_by_warning.items():
        yield f"{some_of(sorted(paths))}: {warning}"
