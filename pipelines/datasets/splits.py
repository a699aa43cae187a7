"""Sharing a corpus out between training, validation and test."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from eeg.errors import IctalError
from eeg.fingerprint import fingerprint
from eeg.settings import unknown
from models.recipe import Training
from pipelines.archive.corpus import Corpus, LabelledRecording
from pipelines.datasets.time_splits import hold_out_latest


@dataclass(frozen=True)
class People:
    """Whom the user named for each part."""

    only: tuple[str, ...] = ()
    validation: tuple[str, ...] = ()
    test: tuple[str, ...] = ()


@dataclass(frozen=True)
class Split:
    training: tuple[LabelledRecording, ...]
    validation: tuple[LabelledRecording, ...]
    test: tuple[LabelledRecording, ...] = ()

    @property
    def parts(self) -> dict[str, tuple[LabelledRecording, ...]]:
        return {"training": self.training, "validation": self.validation, "test": self.test}

    @property
    def people(self) -> dict[str, tuple[str, ...]]:
        return {name: people_in(pieces) for name, pieces in self.parts.items()}

    @property
    def id(self) -> str:
        """A fingerprint of which stretches of which files lie where."""
        return fingerprint(
            *(
                f"{name} {piece.recording.file.path!r} {part.first_record} {part.record_count}"
                for name, pieces in self.parts.items()
                for piece in pieces
                for part in piece.recording.segments
            )
        )

    @property
    def data_id(self) -> str:
        """A fingerprint of the files and their labels, however they are split."""
        items = {piece.recording.file: piece for part in self.parts.values() for piece in part}
        lines = (
            repr((file.path, file.size, file.version, item.person, item.epilepsy))
            + repr([(event.onset_s, event.duration_s) for event in item.seizures])
            for file, item in items.items()
        )
        return fingerprint(*sorted(lines))


def people_in(pieces: Iterable[LabelledRecording]) -> tuple[str, ...]:
    return tuple(sorted({piece.person for piece in pieces}))


def of_people(
    pieces: Iterable[LabelledRecording], people: Collection[str]
) -> tuple[LabelledRecording, ...]:
    wanted = set(people)
    return tuple(piece for piece in pieces if piece.person in wanted)


def split_people(items: Sequence[LabelledRecording], settings: Training, named: People) -> Split:
    """By the people named; else by the corpus's own parts; else validation people are drawn.

    A lone person is split in time instead.
    """
    check_names(people_in(items), named)
    if named.only:
        items = of_people(items, {*named.only, *named.validation, *named.test})
    own = {part: {item.person for item in items if item.part == part} for part in ("dev", "eval")}
    if named.only or not any(item.part == "train" for item in items):
        own = {"dev": set(), "eval": set()}
    test = {*named.test, *own["eval"]} - {*named.validation}
    free = tuple(item for item in items if item.person not in test)
    validation = set(named.validation) or own["dev"] - test
    if not validation and len(people_in(free)) == 1:
        early, late = hold_out_latest(free, settings.validation_share)
        return Split(tuple(early), tuple(late), of_people(items, test))
    validation = validation or draw_people(free, settings.validation_share, settings.seed)
    training = tuple(item for item in free if item.person not in validation)
    return Split(training, of_people(items, validation), of_people(items, test))


def split_warnings(corpus: Corpus, split: Split) -> list[str]:
    """Warn if one person is, or may be, in both training and validation."""
    if not corpus.people_known:
        return ["this corpus names no people, so one person may be in training and validation"]
    if set(split.people["training"]) & set(split.people["validation"]):
        return ["validation is later EEG of the same person, so the figures hold for no one else"]
    return []


def _kinds_of_people(items: Sequence[LabelledRecording]) -> list[list[str]]:
    """Those with seizures here, other people with epilepsy, and the rest."""
    seizing = {item.person for item in items if item.seizures}
    epilepsy = {item.person for item in items if item.epilepsy} - seizing
    return [sorted(seizing), sorted(epilepsy), sorted({*people_in(items)} - seizing - epilepsy)]


def draw_people(items: Sequence[LabelledRecording], share: float, seed: int) -> set[str]:
    """A seeded share of each kind of person, with one who has seizures on either side."""
    kinds = _kinds_of_people(items)
    if len(kinds[0]) < 2:
        raise IctalError(
            "training needs seizures from two people or more, so that one can be kept out, and "
            f"found them in {len(kinds[0])}; add recordings, or train for one person with --people"
        )
    random = np.random.default_rng(seed)
    drawn: set[str] = set()
    for people, least in zip(kinds, (1, 0, 0), strict=True):
        count = min(max(least, round(share * len(people))), max(0, len(people) - 1))
        drawn.update(people[index] for index in random.permutation(len(people))[:count])
    return drawn


def deal_people(items: Sequence[LabelledRecording], count: int, seed: int) -> list[set[str]]:
    """Everyone, in `count` seeded groups that each have their share of each kind of person."""
    random = np.random.default_rng(seed)
    kinds = _kinds_of_people(items)
    order = [people[index] for people in kinds for index in random.permutation(len(people))]
    if count > len(order):
        raise IctalError(f"--folds is {count}, and there are {len(order)} people; lower it")
    return [set(order[number::count]) for number in range(count)]


def check_names(people: Sequence[str], named: People) -> None:
    for person in (*named.only, *named.validation, *named.test):
        if person not in people:
            shown = people if len(people) <= 60 else [*people[:60], "... (see `ictal inspect`)"]
            raise IctalError(unknown("person", person, shown))
        if person in named.validation and person in named.test:
            raise IctalError(f"{person} is named for both validation and test; choose one")
