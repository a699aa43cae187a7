"""The ways to share a corpus out into folds."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain

import numpy as np

from eeg.errors import IctalError
from models.recipe import Recipe
from pipelines.archive.corpus import LabelledRecording
from pipelines.datasets.splits import (
    People,
    Split,
    deal_people,
    draw_people,
    of_people,
    people_in,
    split_people,
)
from pipelines.datasets.time_splits import (
    by_class,
    cut_at,
    first_seconds,
    hold_out_latest,
    total_seconds,
)

_FIXED_TEST_SHARE = 7 / 23  # of people, in Wang C. et al. 2026
_FIRST_SHARE = 1 / 4  # of a person's seizures and background, to train on


@dataclass(frozen=True)
class Fold:
    name: str
    split: Split


@dataclass(frozen=True)
class Protocol:
    folds: Callable[[Sequence[LabelledRecording], Recipe, int], Iterator[Fold]]
    shares: str = ""  # what lies on both sides, and what follows from it
    personal: bool = False  # `folds` is given one person at a time


def _by_person(items: Sequence[LabelledRecording], recipe: Recipe, count: int) -> Iterator[Fold]:
    for number, people in enumerate(deal_people(items, count, recipe.training.seed), 1):
        yield Fold(str(number), _testing(items, people, recipe, number))


def _leave_one_out(
    items: Sequence[LabelledRecording], recipe: Recipe, count: int
) -> Iterator[Fold]:
    for number, person in enumerate(people_in(items)):
        yield Fold(person, _testing(items, {person}, recipe, number))


def _leave_folder_out(
    items: Sequence[LabelledRecording], recipe: Recipe, count: int
) -> Iterator[Fold]:
    """A person who is in several top folders counts for the first."""
    homes = {item.person: item.recording.file.path.split("/")[0] for item in reversed(items)}
    if len(folders := sorted({*homes.values()})) < 2:
        raise IctalError(f"every recording is under {folders[0]}; put each site in its own folder")
    for number, folder in enumerate(folders):
        people = {person for person, home in homes.items() if home == folder}
        yield Fold(folder, _testing(items, people, recipe, number))


def _fixed(items: Sequence[LabelledRecording], recipe: Recipe, count: int) -> Iterator[Fold]:
    if {"train", "eval"} <= {item.part for item in items}:
        yield Fold("fixed", split_people(items, recipe.training, People()))
    else:
        people = draw_people(items, _FIXED_TEST_SHARE, recipe.training.seed)
        yield Fold("fixed", _testing(items, people, recipe, 0))


def _first_seizures(
    items: Sequence[LabelledRecording], recipe: Recipe, count: int
) -> Iterator[Fold]:
    seizures, background = by_class(_in_order_of_time(items))
    if len(seizures) > 1:
        known = math.ceil(_FIRST_SHARE * len(seizures))
        early, late = first_seconds(background, _FIRST_SHARE * total_seconds(background))
        yield Fold("", _in_time(seizures[:known] + early, seizures[known:] + late, recipe))


def _within_person(
    items: Sequence[LabelledRecording], recipe: Recipe, count: int
) -> Iterator[Fold]:
    """Whole seizures, and stretches of background that follow each other."""
    seizures, background = by_class(_in_order_of_time(items))
    count, groups = min(count, len(seizures)), []
    for number in range(count):
        calm, background = first_seconds(background, total_seconds(background) / (count - number))
        first, stop = (len(seizures) * n // count for n in (number, number + 1))
        groups.append(seizures[first:stop] + calm)
    for number, test in enumerate(groups if count > 1 else ()):
        rest = [*chain(*groups[:number], *groups[number + 1 :])]
        yield Fold(str(number + 1), _in_time(rest, test, recipe))


def _shuffled_windows(
    items: Sequence[LabelledRecording], recipe: Recipe, count: int
) -> Iterator[Fold]:
    window_s = recipe.features.window_s
    kinds = [[w for piece in kind for w in _windows(piece, window_s)] for kind in by_class(items)]
    return _shuffled(kinds, recipe, count)


def _shuffled_segments(
    items: Sequence[LabelledRecording], recipe: Recipe, count: int
) -> Iterator[Fold]:
    kinds: dict[tuple[bool, bool], list[LabelledRecording]] = {}
    for item in items:
        kinds.setdefault((bool(item.seizures), item.epilepsy), []).append(item)
    return _shuffled(list(kinds.values()), recipe, count)


_PEOPLE = "each person is in both training and test, so the figures do not hold for new people"
_WINDOWS = (
    "windows of one recording, and of one seizure, are in both training and test, so the figures "
    "hold for no new EEG; events mean nothing here, so read the measures of seconds"
)
PROTOCOLS = {
    "people": Protocol(_by_person),
    "leave-one-out": Protocol(_leave_one_out),
    "leave-folder-out": Protocol(_leave_folder_out),
    "fixed": Protocol(_fixed),
    "first-seizures": Protocol(_first_seizures, _PEOPLE, personal=True),
    "within-person": Protocol(_within_person, _PEOPLE, personal=True),
    "within-person-windows": Protocol(_shuffled_windows, _WINDOWS, personal=True),
    "windows": Protocol(_shuffled_windows, _WINDOWS),
    "segments": Protocol(
        _shuffled_segments,
        "recordings of one person may be in both training and test, so the figures do not hold "
        "for new people",
    ),
}


def make_folds(
    protocol: Protocol, items: Sequence[LabelledRecording], recipe: Recipe, count: int
) -> list[Fold]:
    if not protocol.personal:
        return list(protocol.folds(items, recipe, count))
    return [
        Fold("-".join(filter(None, (person, fold.name))), fold.split)
        for person in people_in(item for item in items if item.seizures)
        for fold in protocol.folds(of_people(items, [person]), recipe, count)
    ]


def _testing(
    items: Sequence[LabelledRecording], people: set[str], recipe: Recipe, number: int
) -> Split:
    rest, settings = [item for item in items if item.person not in people], recipe.training
    validation = draw_people(rest, settings.validation_share, settings.seed + number)
    training = tuple(item for item in rest if item.person not in validation)
    return Split(training, of_people(rest, validation), of_people(items, people))


def _in_time(
    known: Sequence[LabelledRecording], test: Sequence[LabelledRecording], recipe: Recipe
) -> Split:
    training, validation = hold_out_latest(known, recipe.training.validation_share)
    return Split(tuple(training), tuple(validation), tuple(test))


def _in_order_of_time(items: Sequence[LabelledRecording]) -> list[LabelledRecording]:
    """By the headers where they all differ. Anonymised ones often share a date."""
    ordered = sorted(items, key=lambda item: item.recording.file.path)
    if len({item.recording.start for item in items} - {None}) == len(items):
        ordered.sort(key=lambda item: item.recording.start or datetime.min)
    return ordered


def _windows(piece: LabelledRecording, window_s: float) -> list[LabelledRecording]:
    """Whole records, each at least a window long; the last takes what is left over."""
    (segment,) = piece.recording.segments
    record_s = segment.duration_s / segment.record_count
    size = math.ceil(window_s / record_s - 1e-9)
    borders = range(size, segment.record_count - size + 1, size)
    return cut_at(piece, (segment.start_s + border * record_s for border in borders))


def _shuffled(
    kinds: Sequence[Sequence[LabelledRecording]], recipe: Recipe, count: int
) -> Iterator[Fold]:
    """Each kind is dealt out by itself, so every part has its share of each."""
    random = np.random.default_rng(recipe.training.seed)
    kinds = [[kind[at] for at in random.permutation(len(kind))] for kind in kinds]
    for number in range(count):
        training: list[LabelledRecording] = []
        validation: list[LabelledRecording] = []
        for kind in kinds:
            rest = [piece for at, piece in enumerate(kind) if at % count != number]
            held = min(len(rest) - 1, math.ceil(recipe.training.validation_share * len(rest)))
            validation, training = validation + rest[:held], training + rest[held:]
        if test := [piece for kind in kinds for piece in kind[number::count]]:
            yield Fold(str(number + 1), Split(tuple(training), tuple(validation), tuple(test)))
