import pytest

from eeg.errors import IctalError
from eeg.labels.base import Labels, Unlabelled
from eeg.labels.seizeit import parse_labels
from tests.label_files import SEIZEIT, spans


def test_a_seizure_without_a_stop_lasts_30_s_with_a_warning():
    labels = parse_labels(SEIZEIT + "200\tNone\tF-BTC\tHem:L\n")
    assert spans(labels.seizures) == [(60, 75), (200, 230)]
    assert labels.warnings == ("the seizure at 200 s has no stop, and is taken to last 30 s",)


@pytest.mark.parametrize("separator", ",;")
def test_a_file_that_a_spreadsheet_saved_says_the_same(separator):
    assert spans(parse_labels(SEIZEIT.replace("\t", separator)).seizures) == [(60, 75)]


@pytest.mark.parametrize("start", ["", "#DIV/0!"])
def test_a_seizure_with_a_lost_start_is_not_dropped(start):
    with pytest.raises(IctalError, match=r"line 4: .* is not a time"):
        parse_labels(SEIZEIT.replace("60", start))


def test_the_comments_alone_mean_no_seizures():
    assert parse_labels("# Subject: P1\n") == Labels()


def test_an_unknown_type_neither_spoils_the_file_nor_proves_it_seizure_free():
    assert spans(parse_labels(SEIZEIT + "?\t?\tTee\n").seizures) == [(60, 75)]
    assert parse_labels("1\t2\tTee\n") == Unlabelled(("Tee",), may_be_seizures=True)


@pytest.mark.parametrize(
    ("text", "cause"), [("", "no rows"), ("60", "one cell"), ("9\t5\tFA", "not after its onset")]
)
def test_a_faulty_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(IctalError, match=cause):
        parse_labels(text)
