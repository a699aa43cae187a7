"""The protocols by which a corpus is split into folds."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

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
    cut_at,
    hold_out_latest,
    split_by_class,
    split_first_seconds,
    total_seconds,
)

_FIXED_TEST_SHARE = 7 / 23  # of people, in Wang C. et al. 2026
_FIRST_SHARE = 1 / 4  # of a person's seizures and background, to train on

_PEOPLE_LEAK = "each person is in both training and test, so the figures do not hold for new people"
_RECORDINGS_LEAK = (
    "recordings of one person may be in both training and test, so the figures do not hold "
    "for new people"
)
_WINDOWS_LEAK = (
    "windows of one recording, and of one seizure, are in both training and test, so the figures "
    "do not hold for new EEG; events have no meaning here, so use the metrics of seconds"
)
_OVERLAP_LEAK = (
    "overlapping windows were cut before they were shuffled, so training windows hold the same "
    f"samples that are tested; besides, {_WINDOWS_LEAK}"
)

_Items = Sequence[LabelledRecording]


@dataclass(frozen=True)
class Fold:
    """One split of a cross-validation."""

    name: str
    split: Split


@dataclass(frozen=True)
class Protocol:
    """A way to make folds from recordings, a recipe and the value of --folds."""

    folds: Callable[[_Items, Recipe, int], Iterator[Fold]]
    leak_warning: str = ""  # what lies on both sides, and what follows from it
    per_person: bool = False  # `folds` is given one person at a time


def make_folds(protocol: Protocol, items: _Items, recipe: Recipe, count: int) -> list[Fold]:
    """Make the protocol's folds. A person's own folds are named after that person."""
    if not protocol.per_person:
        return list(protocol.folds(items, recipe, count))
    folds = []
    for person in people_in(item for item in items if item.seizures):
        for fold in protocol.folds(of_people(items, [person]), recipe, count):
            name_parts = [part for part in (person, fold.name) if part]
            folds.append(Fold("-".join(name_parts), fold.split))
    return folds


def _by_person(items: _Items, recipe: Recipe, count: int) -> Iterator[Fold]:
    groups = deal_people(items, count, recipe.training.seed)
    for number, people in enumerate(groups, start=1):
        yield Fold(str(number), _hold_out_people(items, people, recipe, fold_number=number))


def _leave_one_out(items: _Items, recipe: Recipe, count: int) -> Iterator[Fold]:
    for number, person in enumerate(people_in(items)):
        yield Fold(person, _hold_out_people(items, {person}, recipe, fold_number=number))


def _leave_folder_out(items: _Items, recipe: Recipe, count: int) -> Iterator[Fold]:
    people_by_site = _people_by_site(items)
    folders = sorted(people_by_site)
    if len(folders) < 2:
        raise IctalError(f"every recording is under {folders[0]}; put each site in its own folder")
    with_seizures = set(people_in(item for item in items if item.seizures))
    seizure_sites = [folder for folder in folders if people_by_site[folder] & with_seizures]
    if len(seizure_sites) == 1:
        raise IctalError(
            f"only {seizure_sites[0]} has seizures, so none is left to train on when it is left "
            "out; use the protocol sites or people"
        )
    for number, folder in enumerate(folders):
        people = people_by_site[folder]
        yield Fold(folder, _hold_out_people(items, people, recipe, fold_number=number))


def _people_and_sites(items: _Items, recipe: Recipe, count: int) -> Iterator[Fold]:
    """Test seizures on new people, and false alarms on new sites, in the same folds.

    Sites with seizures are divided by person. A site without any is tested whole in one fold, and
    gives a share of its people to the validation of each other fold.
    """
    seed = recipe.training.seed
    people_by_site = _people_by_site(items)
    with_seizures = set(people_in(item for item in items if item.seizures))
    seizure_free_sites = [
        people for people in people_by_site.values() if not people & with_seizures
    ]
    if len(seizure_free_sites) < 2:
        raise IctalError(
            "the protocol sites needs two top folders or more without any seizure, and there are "
            f"{len(seizure_free_sites)}; put each site in its own folder, or use the protocol "
            "people"
        )
    seizure_free_people = set[str]().union(*seizure_free_sites)
    patients = [item for item in items if item.person not in seizure_free_people]
    test_groups = deal_people(patients, count, seed)
    validation_groups = deal_people(of_people(items, seizure_free_people), count, seed)

    # The largest site goes first, and each goes to the fold that has the fewest hours so far.
    sizes_s = [total_seconds(of_people(items, people)) for people in seizure_free_sites]
    tested_s = np.zeros(count)
    for site in np.argsort(sizes_s)[::-1]:
        emptiest = tested_s.argmin()
        test_groups[emptiest] |= seizure_free_sites[site]
        tested_s[emptiest] += sizes_s[site]

    for index, test in enumerate(test_groups):
        other_patients = [item for item in patients if item.person not in test]
        validation = draw_people(other_patients, recipe.training.validation_share, seed + index + 1)
        validation |= validation_groups[index] - test
        training = set(people_in(items)) - test - validation
        split = Split(
            training=of_people(items, training),
            validation=of_people(items, validation),
            test=of_people(items, test),
        )
        yield Fold(str(index + 1), split)


def _people_by_site(items: _Items) -> dict[str, set[str]]:
    """A site is a top folder. A person who is in several counts for the first.

    Unlike in `evaluation.sites`, a file outside any folder is a site of its own.
    """
    site_by_person: dict[str, str] = {}
    for item in items:
        site_by_person.setdefault(item.person, item.recording.file.path.split("/")[0])
    people_by_site: dict[str, set[str]] = {}
    for person, site in site_by_person.items():
        people_by_site.setdefault(site, set()).add(person)
    return people_by_site


def _fixed(items: _Items, recipe: Recipe, count: int) -> Iterator[Fold]:
    if {"train", "eval"} <= {item.part for item in items}:
        yield Fold("fixed", split_people(items, recipe.training, People()))
    else:
        people = draw_people(items, _FIXED_TEST_SHARE, recipe.training.seed)
        yield Fold("fixed", _hold_out_people(items, people, recipe, fold_number=0))


def _first_seizures(items: _Items, recipe: Recipe, count: int) -> Iterator[Fold]:
    seizures, background = split_by_class(_sort_by_time(items))
    if len(seizures) < 2:
        return
    early_count = math.ceil(_FIRST_SHARE * len(seizures))
    early_s = _FIRST_SHARE * total_seconds(background)
    early_background, late_background = split_first_seconds(background, early_s)
    early = seizures[:early_count] + early_background
    late = seizures[early_count:] + late_background
    yield Fold("", _validate_on_latest(early, late, recipe))


def _within_person(items: _Items, recipe: Recipe, count: int) -> Iterator[Fold]:
    """Each fold tests whole seizures, and background that is consecutive in time."""
    seizures, background = split_by_class(_sort_by_time(items))
    count = min(count, len(seizures))
    if count < 2:
        return
    groups = []
    for number in range(count):
        share_s = total_seconds(background) / (count - number)
        own_background, background = split_first_seconds(background, share_s)
        first = len(seizures) * number // count
        stop = len(seizures) * (number + 1) // count
        groups.append(seizures[first:stop] + own_background)
    for number, test in enumerate(groups):
        other_groups = groups[:number] + groups[number + 1 :]
        rest = [piece for group in other_groups for piece in group]
        yield Fold(str(number + 1), _validate_on_latest(rest, test, recipe))


def _shuffled_windows(items: _Items, recipe: Recipe, count: int) -> Iterator[Fold]:
    window_s = recipe.features.window_s
    strata = []
    for pieces in split_by_class(items):
        strata.append([window for piece in pieces for window in _cut_windows(piece, window_s)])
    return _stratified_folds(strata, recipe, count)


def _overlapping_windows(items: _Items, recipe: Recipe, count: int) -> Iterator[Fold]:
    """Test the same windows as `_shuffled_windows`, so that the two differ only by the leak."""
    for fold in _shuffled_windows(items, recipe, count):
        yield Fold(fold.name, replace(fold.split, overlapping=True))


def _shuffled_segments(items: _Items, recipe: Recipe, count: int) -> Iterator[Fold]:
    strata: dict[tuple[bool, bool], list[LabelledRecording]] = {}
    for item in items:
        key = (bool(item.seizures), item.epilepsy)
        strata.setdefault(key, []).append(item)
    return _stratified_folds(list(strata.values()), recipe, count)


PROTOCOLS = {
    "people": Protocol(_by_person),
    "leave-one-out": Protocol(_leave_one_out),
    "leave-folder-out": Protocol(_leave_folder_out),
    "sites": Protocol(_people_and_sites),
    "fixed": Protocol(_fixed),
    "first-seizures": Protocol(_first_seizures, _PEOPLE_LEAK, per_person=True),
    "within-person": Protocol(_within_person, _PEOPLE_LEAK, per_person=True),
    "within-person-windows": Protocol(_shuffled_windows, _WINDOWS_LEAK, per_person=True),
    "windows": Protocol(_shuffled_windows, _WINDOWS_LEAK),
    "segments": Protocol(_shuffled_segments, _RECORDINGS_LEAK),
    "within-person-overlapping-windows": Protocol(
        _overlapping_windows, _OVERLAP_LEAK, per_person=True
    ),
    "overlapping-windows": Protocol(_overlapping_windows, _OVERLAP_LEAK),
}


def _hold_out_people(
    items: _Items, test_people: set[str], recipe: Recipe, *, fold_number: int
) -> Split:
    """Test on these people, and draw validation people from the rest."""
    settings = recipe.training
    rest = [item for item in items if item.person not in test_people]
    validation_people = draw_people(rest, settings.validation_share, settings.seed + fold_number)
    return Split(
        training=tuple(item for item in rest if item.person not in validation_people),
        validation=of_people(rest, validation_people),
        test=of_people(items, test_people),
    )


def _validate_on_latest(rest: _Items, test: _Items, recipe: Recipe) -> Split:
    training, validation = hold_out_latest(rest, recipe.training.validation_share)
    return Split(tuple(training), tuple(validation), tuple(test))


def _sort_by_time(items: _Items) -> list[LabelledRecording]:
    """Sort by the headers' start if all differ, else by path: anonymised files share a date."""
    ordered = sorted(items, key=lambda item: item.recording.file.path)
    starts = {item.recording.start for item in items} - {None}
    if len(starts) == len(items):
        ordered.sort(key=lambda item: item.recording.start or datetime.min)
    return ordered


def _cut_windows(piece: LabelledRecording, window_s: float) -> list[LabelledRecording]:
    """Cut into whole records, at least a window at a time. The last takes what is left over."""
    (segment,) = piece.recording.segments
    record_s = segment.duration_s / segment.record_count
    window_records = math.ceil(window_s / record_s - 1e-9)
    borders = range(window_records, segment.record_count - window_records + 1, window_records)
    return cut_at(piece, [segment.start_s + border * record_s for border in borders])


def _stratified_folds(strata: Sequence[_Items], recipe: Recipe, count: int) -> Iterator[Fold]:
    """Shuffle and divide each stratum by itself, so that every part has its share of each."""
    random = np.random.default_rng(recipe.training.seed)
    shuffled = []
    for stratum in strata:
        shuffled.append([stratum[index] for index in random.permutation(len(stratum))])
    for number in range(count):
        training: list[LabelledRecording] = []
        validation: list[LabelledRecording] = []
        test: list[LabelledRecording] = []
        for stratum in shuffled:
            rest = [piece for index, piece in enumerate(stratum) if index % count != number]
            wanted = math.ceil(recipe.training.validation_share * len(rest))
            held_out = min(wanted, len(rest) - 1)
            validation += rest[:held_out]
            training += rest[held_out:]
            test += stratum[number::count]
        if test:
            yield Fold(str(number + 1), Split(tuple(training), tuple(validation), tuple(test)))
