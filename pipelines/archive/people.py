"""Finds each recording's person, and its part in the corpus's own split."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from eeg.labels.base import Part
from eeg.labels.people import named_person, person_of
from eeg.labels.szcore import parse_parts, participant_of
from eeg.labels.tusz import part_of
from eeg.plurals import some_of
from eeg.text import decode_text
from pipelines.archive.listing import Listing
from pipelines.storage.errors import StorageError, stops_all_reading

_PARTICIPANTS = "participants.tsv"


def find_people(listing: Listing, stated: Mapping[str, str]) -> dict[str, str]:
    """Return each recording's person by path.

    If the user's table gives a folder's person another name, its other files take that name too.
    """
    stated_names = _group((person_of(path), person) for path, person in stated.items())
    people = {}
    for file in listing.recordings:
        person = person_of(file.path)
        names = stated_names.get(person, set())
        if len(names) == 1:
            (person,) = names
        people[file.path] = stated.get(file.path, person)
    return people


def find_parts(listing: Listing) -> tuple[dict[str, Part], list[str]]:
    """Return each recording's part by path, and warnings.

    Folders above the archive count too, since it may be a subfolder of a corpus.
    """
    root = listing.archive.root
    listed = {(root / file.path).url for file in listing.others}
    tables: dict[str, dict[str, Part]] = {}
    parts = {}
    warnings = []

    def read_participants(dataset: str) -> dict[str, Part]:
        table = replace(root, url=f"{dataset}/{_PARTICIPANTS}")
        would_be_listed = listing.whole and table.url.startswith(f"{root}/")
        if would_be_listed and table.url not in listed:
            return {}
        try:
            return parse_parts(decode_text(table.read() or b""))
        except StorageError as error:
            if stops_all_reading(error):
                raise
            warnings.append(f"the corpus's own split is not known: {error}")
            return {}

    for file in listing.recordings:
        url = (root / file.path).url
        part = part_of(url)
        if participant := participant_of(url):
            dataset, subject = participant
            if dataset not in tables:
                tables[dataset] = read_participants(dataset)
            part = tables[dataset].get(subject, part)
        if part:
            parts[file.path] = part
    return parts, warnings


def people_warnings(
    people: Mapping[str, str], stated: Mapping[str, str], parts: Mapping[str, Part]
) -> Iterator[str]:
    """Warn of whatever could put one person on both sides of a split, or make two people one."""
    guessed = _guessed_people(people, stated)
    if len(guessed) > 1:
        yield (
            f"each folder or loose file is taken as one person ({some_of(guessed)}); "
            "if that is wrong, give a person column with --labels"
        )
    if names := _people_in_several_parts(people, parts):
        yield f"people in more than one part of the corpus's split: {some_of(names)}"
    if names := _people_in_several_datasets(people, stated):
        yield (
            f"subjects of one name in several data sets count as one person: {some_of(names)}; "
            "if that is wrong, rename them"
        )


def _guessed_people(people: Mapping[str, str], stated: Mapping[str, str]) -> list[str]:
    guessed = {person for path, person in people.items() if not named_person(path)}
    return sorted(guessed - set(stated.values()))


def _people_in_several_parts(people: Mapping[str, str], parts: Mapping[str, Part]) -> list[str]:
    by_person = _group((person, parts[path]) for path, person in people.items() if path in parts)
    return sorted(person for person, found in by_person.items() if len(found) > 1)


def _people_in_several_datasets(people: Mapping[str, str], stated: Mapping[str, str]) -> list[str]:
    by_person = defaultdict(set)
    for path, person in people.items():
        participant = participant_of(f"/{path}")
        if participant and path not in stated:
            dataset, _ = participant
            by_person[person].add(dataset)
    return sorted(person for person, datasets in by_person.items() if len(datasets) > 1)


def _group(pairs: Iterable[tuple[str, str]]) -> dict[str, set[str]]:
    groups = defaultdict(set)
    for key, value in pairs:
        groups[key].add(value)
    return dict(groups)
