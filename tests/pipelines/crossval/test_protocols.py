from itertools import combinations
from typing import get_args

import numpy as np
import pytest

from eeg.errors import IctalError
from jobs.cross_validate import ProtocolName
from pipelines.crossval.protocols import PROTOCOLS, make_folds
from pipelines.datasets.builder import DatasetBuilder
from pipelines.datasets.time_splits import seizure_seconds
from tests.corpora import labelled, seconds_of
from tests.tiny import tiny_recipe


def ward(seed=0, people=12):
    random = np.random.default_rng(seed)
    items = []
    for number in range(people):
        for name in "abcd":
            onset_s = random.integers(30)
            seizures = [(onset_s, 11)] if number < 9 else []
            site = f"site{number % 3}" if seizures else f"quiet{number % 2}"
            items.append(labelled(f"{site}/p{number:02}", name, seizures, duration_s=45))
    return items


def folds_of(name, items, seed=0):
    return make_folds(PROTOCOLS[name], items, tiny_recipe(f"training.seed={seed}"), 3)


def test_the_command_offers_every_protocol():
    assert list(get_args(ProtocolName)) == list(PROTOCOLS)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", PROTOCOLS)
def test_a_protocol_shares_a_person_exactly_if_it_says_so_and_never_shares_a_second(name, seed):
    shared = set()
    for fold in folds_of(name, ward(seed), seed):
        for first, second in combinations(fold.split.people.values(), 2):
            shared |= set(first) & set(second)
        seconds = seconds_of(piece for part in fold.split.parts.values() for piece in part)
        assert len(seconds) == len(set(seconds))
        assert sum(map(seizure_seconds, fold.split.training)) > 0
        assert sum(map(seizure_seconds, fold.split.validation)) > 0
    assert bool(shared) == bool(PROTOCOLS[name].leak_warning)


@pytest.mark.parametrize("name", sorted(set(PROTOCOLS) - {"fixed", "first-seizures"}))
def test_the_folds_test_every_second_once(name):
    items = [item for item in ward() if item.seizures or not PROTOCOLS[name].per_person]
    tested = seconds_of(piece for fold in folds_of(name, ward()) for piece in fold.split.test)
    assert tested == seconds_of(items)


@pytest.mark.parametrize("window_s", [1, 4])
@pytest.mark.parametrize("prefix", ["", "within-person-"])
def test_overlapping_windows_train_on_the_halves_of_tested_windows_and_never_on_a_whole_one(
    prefix, window_s
):
    recipe = tiny_recipe(
        f"features={{window_s: {window_s}, step_s: {window_s}}}",
        "features.transform.pool=16",
        "sampling={background_ratio: null, max_windows: null}",
    )
    items = [labelled("me", seizures=[(40, 80)], duration_s=200)]
    leaky = make_folds(PROTOCOLS[f"{prefix}overlapping-windows"], items, recipe, 4)
    plain = make_folds(PROTOCOLS[f"{prefix}windows"], items, recipe, 4)
    neighbour_trains = []
    for fold, plain_fold in zip(leaky, plain, strict=True):
        assert fold.split.test == plain_fold.split.test
        assert fold.split.id != plain_fold.split.id
        trained_s = set(DatasetBuilder(None).plan(recipe, fold.split).training.windows["start_s"])
        tested_s = {piece.recording.segments[0].start_s for piece in fold.split.test}
        validated_s = {piece.recording.segments[0].start_s for piece in fold.split.validation}
        assert not trained_s & (tested_s | validated_s)
        neighbour_trains += [start_s + window_s / 2 in trained_s for start_s in tested_s]
    assert np.mean(neighbour_trains) == pytest.approx(3 / 4, abs=0.12)


def test_the_fixed_split_is_16_to_7_unless_the_corpus_has_its_own():
    items = [labelled(f"p{n}", seizures=[(5, 9)]) for n in range(23)]
    assert len(folds_of("fixed", items)[0].split.people["test"]) == 7
    parts = [labelled(part, seizures=[(5, 9)], part=part) for part in ("train", "dev", "eval")]
    (fold,) = folds_of("fixed", parts)
    assert fold.split.people == {"training": ("train",), "validation": ("dev",), "test": ("eval",)}


def test_a_persons_first_seizures_train_and_the_later_ones_test():
    items = [labelled("me", name, [(100, 20), (300, 20)]) for name in "abcd"]
    (fold,) = folds_of("first-seizures", [*items, labelled("once", seizures=[(5, 9)])])
    learned_from = fold.split.training + fold.split.validation
    assert {piece.recording.file.path for piece in learned_from} == {"me/a.edf"}
    assert [sum(map(seizure_seconds, part)) for part in fold.split.parts.values()] == [20, 20, 120]


def test_more_folds_than_people_are_refused():
    with pytest.raises(IctalError, match="with only 2 people"):
        folds_of("people", ward(people=2))


def test_a_site_without_seizures_is_tested_whole_by_a_fold_that_never_saw_it():
    folds = folds_of("sites", ward(people=21))
    for site in ("quiet0", "quiet1"):
        seen_by_fold = []
        for fold in folds:
            people = fold.split.people
            seen_by_fold.append({part for part in people if site in " ".join(people[part])})
        assert seen_by_fold.count({"test"}) == 1
        assert all(parts == {"test"} or "test" not in parts for parts in seen_by_fold)
    assert all(any(piece.seizures for piece in fold.split.test) for fold in folds)


def test_the_protocol_sites_needs_sites_without_seizures():
    with pytest.raises(IctalError, match="two top folders or more without any seizure"):
        folds_of("sites", ward(people=10))


def test_the_only_site_with_seizures_cannot_be_left_out():
    items = [item for item in ward() if not item.person.startswith(("site1", "site2"))]
    with pytest.raises(IctalError, match="only site0 has seizures"):
        folds_of("leave-folder-out", items)
