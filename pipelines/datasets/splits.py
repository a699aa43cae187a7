"""Splitting a corpus into training, validation and test."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from eeg.errors import IctalError
from eeg.fingerprint import fingerprint
from eeg.plurals import counted
from eeg.settings import unknown
from models.recipe import Training
from pipelines.archive.corpus import Corpus, LabelledRecording
from pipelines.datasets.time_splits import hold_out_latest

_MAX_PEOPLE_SHOWN = 60


@dataclass(frozen=True)
class People:
    """The people whom the user named for each part."""

    only: tuple[str, ...] = ()
    validation: tuple[str, ...] = ()
    test: tuple[str, ...] = ()


@dataclass(frozen=True)
class Split:
    """The recordings, or pieces of recordings, in each part."""

    training: tuple[LabelledRecording, ...]
    validation: tuple[LabelledRecording, ...]
    test: tuple[LabelledRecording, ...] = ()
    overlapping: bool = False  # training windows also reach into the other parts, which leaks

    @property
    def parts(self) -> dict[str, tuple[LabelledRecording, ...]]:
        return {"training": self.training, "validation": self.validation, "test": self.test}

    @property
    def people(self) -> dict[str, tuple[str, ...]]:
        return {name: people_in(pieces) for name, pieces in self.parts.items()}

    @property
    def id(self) -> str:
        """A fingerprint of which records of which files lie in which part."""
        lines = ["overlapping"] if self.overlapping else []
        for name, pieces in self.parts.items():
            for piece in pieces:
                path = piece.recording.file.path
                for segment in piece.recording.segments:
                    lines.append(f"{name} {path!r} {segment.first_record} {segment.record_count}")
        return fingerprint(*lines)

    @property
    def data_id(self) -> str:
        """A fingerprint of the files and their labels, however they are split."""
        pieces = (*self.training, *self.validation, *self.test)
        by_file = {piece.recording.file: piece for piece in pieces}
        lines = []
        for file, piece in by_file.items():
            details = (file.path, file.size, file.version, piece.person, piece.epilepsy)
            seizures = [(event.onset_s, event.duration_s) for event in piece.seizures]
            lines.append(f"{details!r}{seizures!r}{file.channel_table or ''}")
        return fingerprint(*sorted(lines))


def people_in(pieces: Iterable[LabelledRecording]) -> tuple[str, ...]:
    """Return the people of these pieces, sorted and each once."""
    return tuple(sorted({piece.person for piece in pieces}))


def of_people(
    pieces: Iterable[LabelledRecording], people: Collection[str]
) -> tuple[LabelledRecording, ...]:
    """Return the pieces that belong to these people, in their order."""
    wanted = set(people)
    return tuple(piece for piece in pieces if piece.person in wanted)


def split_people(items: Sequence[LabelledRecording], settings: Training, named: People) -> Split:
    """Split by the people named, else by the corpus's own parts, else draw validation people.

    A lone person is split in time instead.
    """
    check_names(people_in(items), named)
    if named.only:
        items = of_people(items, {*named.only, *named.validation, *named.test})
    dev_people: set[str] = set()
    eval_people: set[str] = set()
    if not named.only and any(item.part == "train" for item in items):
        dev_people = {item.person for item in items if item.part == "dev"}
        eval_people = {item.person for item in items if item.part == "eval"}

    test_people = (set(named.test) | eval_people) - set(named.validation)
    test = of_people(items, test_people)
    rest = tuple(item for item in items if item.person not in test_people)
    validation_people = set(named.validation) or (dev_people - test_people)
    if not validation_people:
        if len(people_in(rest)) == 1:
            early, late = hold_out_latest(rest, settings.validation_share)
            return Split(tuple(early), tuple(late), test)
        validation_people = draw_people(rest, settings.validation_share, settings.seed)
    training = tuple(item for item in rest if item.person not in validation_people)
    return Split(training, of_people(items, validation_people), test)


def split_warnings(corpus: Corpus, split: Split) -> list[str]:
    """Warn if one person is, or may be, in both training and validation."""
    if not corpus.people_known:
        return ["this corpus names no people, so someone may be in both training and validation"]
    if set(split.people["training"]) & set(split.people["validation"]):
        return ["validation is later EEG of the same person, so the figures hold for no one else"]
    return []


def draw_people(items: Sequence[LabelledRecording], share: float, seed: int) -> set[str]:
    """Draw a share of each stratum of people, so that someone with seizures is on either side."""
    strata = _stratify_people(items)
    with_seizures = strata[0]
    if len(with_seizures) < 2:
        raise IctalError(
            "training needs seizures from two people or more, so that one can be kept out, and "
            f"found them in {len(with_seizures)}; add recordings, or train for one person with "
            "--people"
        )
    random = np.random.default_rng(seed)
    drawn: set[str] = set()
    for people in strata:
        fewest = 1 if people is with_seizures else 0
        most = max(0, len(people) - 1)
        wanted = max(fewest, round(share * len(people)))
        order = random.permutation(len(people))
        drawn.update(people[index] for index in order[: min(wanted, most)])
    return drawn


def deal_people(items: Sequence[LabelledRecording], count: int, seed: int) -> list[set[str]]:
    """Put everyone into one of `count` groups, each with its share of each stratum."""
    random = np.random.default_rng(seed)
    shuffled = []
    for people in _stratify_people(items):
        shuffled += [people[index] for index in random.permutation(len(people))]
    if count > len(shuffled):
        available = counted(len(shuffled), "person", "people")
        raise IctalError(f"--folds is {count}, with only {available}; lower it")
    return [set(shuffled[number::count]) for number in range(count)]


def check_names(people: Sequence[str], named: People) -> None:
    """Raise if a named person is not one of `people`, or is named for two parts."""
    for person in (*named.only, *named.validation, *named.test):
        if person not in people:
            shown = list(people[:_MAX_PEOPLE_SHOWN])
            if len(people) > _MAX_PEOPLE_SHOWN:
                shown.append("... (see `ictal inspect`)")
            raise IctalError(unknown("person", person, shown))
        if person in named.validation and person in named.test:
            raise IctalError(f"{person} is named for both validation and test; choose one")


def _stratify_people(items: Sequence[LabelledRecording]) -> list[list[str]]:
    """Return those with seizures here, other people with epilepsy, and the rest."""
    with_seizures = {item.person for item in items if item.seizures}
    with_epilepsy = {item.person for item in items if item.epilepsy} - with_seizures
    others = set(people_in(items)) - with_seizures - with_epilepsy
    return [sorted(with_seizures), sorted(with_epilepsy), sorted(others)]
