import pytest

from eeg.errors import IctalError
from models.recipe import Training
from pipelines.datasets.splits import People, split_people
from pipelines.datasets.time_splits import cut_at, join_pieces, seizure_seconds
from tests.corpora import labelled, seconds_of

WARD = [labelled(f"p{n}", name, [(100, 40)] if n < 5 else []) for n in range(10) for name in "ab"]


@pytest.mark.parametrize("seed", range(5))
def test_validation_is_other_people_and_has_seizures(seed):
    split = split_people(WARD, Training(seed=seed), People(test=("p0",)))
    people = [person for part in split.people.values() for person in part]
    assert sorted(people) == [f"p{n}" for n in range(10)]
    assert split.people["test"] == ("p0",)
    assert any(item.seizures for item in split.validation)


def test_a_corpus_with_parts_keeps_them():
    parts = {"a": "train", "b": "train", "c": "dev", "d": "eval"}
    items = [labelled(person, seizures=[(9, 9)], part=part) for person, part in parts.items()]
    split = split_people(items, Training(), People())
    assert split.people == {"training": ("a", "b"), "validation": ("c",), "test": ("d",)}


@pytest.mark.parametrize(
    ("seizures", "validation_s"), [([(100, 50)], 10), ([(50, 20), (200, 20), (400, 30)], 30)]
)
def test_one_person_is_split_in_time(seizures, validation_s):
    items = [labelled("me", seizures=seizures), *WARD]
    split = split_people(items, Training(), People(only=("me",)))
    assert seconds_of(split.training + split.validation) == seconds_of(items[:1])
    assert sum(map(seizure_seconds, split.validation)) == validation_s


def test_pieces_join_again_unless_one_is_missing():
    pieces = cut_at(WARD[0], [99.8, 300, 9000])
    assert [piece.recording.segments[0].first_record for piece in pieces] == [0, 100, 300]
    assert join_pieces(reversed(pieces)) == [WARD[0]]
    assert len(join_pieces(pieces[::2])[0].recording.segments) == 2


def test_a_person_cannot_be_named_for_two_parts():
    with pytest.raises(IctalError, match="both validation and test"):
        split_people(WARD, Training(), People(validation=("p1",), test=("p1",)))
