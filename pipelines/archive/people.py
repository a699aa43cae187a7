"""Whose each recording is, and in which part of its corpus's own split."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from eeg.labels.base import Part
from eeg.labels.people import named_person, person_of
from eeg.labels.szcore import parse_parts, participant_of
from eeg.labels.text import decode_text
from eeg.labels.tusz import part_of
from pipelines.archive.listing import Listing
from pipelines.common.text import some_of
from pipelines.storage.errors import StorageError

_PARTICIPANTS = "participants.tsv"


def find_people(listing: Listing, stated: Mapping[str, str]) -> dict[str, str]:
    """By path. Where a table calls a folder's person otherwise, its other files follow."""
    renamed = _grouped((person_of(path), person) for path, person in stated.items())
    people = {}
    for file in listing.recordings:
        person = person_of(file.path)
        names = renamed.get(person, set())
        people[file.path] = stated.get(file.path, min(names) if len(names) == 1 else person)
    return people


def find_parts(listing: Listing) -> tuple[dict[str, Part], list[str]]:
    """By path, with warnings. Folders above the archive count too, as it may be a subfolder."""
    root = listing.archive.root
    listed = {(root / file.path).url for file in listing.others}
    tables: dict[str, dict[str, Part]] = {}
    parts, warnings = {}, []

    def read_participants(dataset: str) -> dict[str, Part]:
        table = replace(root, url=f"{dataset}/{_PARTICIPANTS}")
        if listing.whole and table.url.startswith(f"{root}/") and table.url not in listed:
            return {}
        try:
            return parse_parts(decode_text(table.read() or b""))
        except StorageError as error:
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
    """Whatever could put one person on both sides of a split, or make two people one."""
    named = set(stated.values())
    guessed = sorted({p for path, p in people.items() if p not in named and not named_person(path)})
    if len(guessed) > 1:
        yield (
            f"each folder or loose file is taken as one person ({some_of(guessed)}); "
            "if that is wrong, give a person column with --labels"
        )
    in_parts = _grouped((person, parts[path]) for path, person in people.items() if path in parts)
    if split := sorted(person for person, found in in_parts.items() if len(found) > 1):
        yield f"people in more than one part of the corpus's split: {some_of(split)}"
    in_datasets = _grouped(
        (person, participant[0])
        for path, person in people.items()
        if path not in stated and (participant := participant_of(f"/{path}"))
    )
    if shared := sorted(person for person, found in in_datasets.items() if len(found) > 1):
        yield (
            f"subjects of one name in several data sets count as one person: {some_of(shared)}; "
            "if that is wrong, rename them"
        )


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, set[str]]:
    groups = defaultdict(set)
    for key, value in pairs:
        groups[key].add(value)
    return dict(groups)
