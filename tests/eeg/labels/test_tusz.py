import pytest

from eeg.errors import IctalError
from eeg.labels.base import Unlabelled
from eeg.labels.tusz import parse_any_csv, parse_csv, parse_tse, part_of
from eeg.labels.words import SiteWords
from tests.label_files import CSV_BI, CSV_HEAD, TSE, spans


@pytest.mark.parametrize("separator", ",;\t")
def test_a_csv_bi_may_list_only_its_seizures(separator):
    assert spans(parse_csv(CSV_BI.replace(",", separator)).seizures) == [(10.25, 30.75)]


def test_the_length_comes_from_the_comment_and_not_from_the_rows():
    labels = parse_csv(CSV_HEAD + "TERM,0.0000,1.0000,bckg,1.0000\n")
    assert labels.seizures == ()
    assert labels.duration_s == 100


def test_a_csv_gives_the_union_over_channels_and_types():
    rows = "FP1-F7,0,10,bckg,1\nFP1-F7,10,20,fnsz,1\nF7-T3,12,18,fnsz,1\nT3-T5,20,25,tcsz,1\n"
    assert spans(parse_csv(CSV_HEAD + rows + "C3-CZ,60,70,absz,1").seizures) == [(10, 25), (60, 70)]


def test_a_tse_gives_its_typed_seizures():
    assert spans(parse_tse(TSE).seizures) == [(20, 45.5)]


def test_a_row_that_is_no_seizure_cannot_spoil_the_file():
    labels = parse_csv(CSV_BI.replace("100.00", "?") + "TERM,-1,n/a,bckg,1\nTERM,1,2,spsw,1\n")
    assert spans(labels.seizures) == [(10.25, 30.75)]
    assert labels.unknown_marks == ("spsw",)


def test_unknown_labels_alone_do_not_make_a_recording_seizure_free():
    assert parse_tse("1 2 spsw 1") == Unlabelled(("spsw",), may_be_seizures=True)


@pytest.mark.parametrize("parse", [parse_csv, parse_any_csv])
def test_a_site_s_own_words_count_in_both_kinds_of_csv(parse):
    text = CSV_HEAD + "TERM,0,10,bckg,1\nTERM,10,20,Episode,1\n"
    assert spans(parse(text, SiteWords(seizure=("episode",))).seizures) == [(10, 20)]


def test_another_kind_of_csv_is_not_labels():
    assert parse_any_csv("time,Fp1\n0,1.5\n") is None


@pytest.mark.parametrize(
    "row", ["", "TERM,1,5,2,5,seiz", "TERM,5,2,seiz,1", "TERM,1", "T,a,2,seiz"]
)
def test_an_invalid_csv_is_refused(row):
    with pytest.raises(IctalError):
        parse_csv(CSV_HEAD + row)


@pytest.mark.parametrize(
    ("path", "part"),
    [
        ("/dev/edf/eval/aaaaazzz/s002_2011_03_09/01_tcp_ar/aaaaazzz_s002_t001.edf", "eval"),
        ("/edf/dev_test/02_tcp_le/002/00000258/s002_2003_07_21/00000258_s002_t000.edf", "dev"),
        ("s3://bucket/train/aaaaazzz_s002_t001.edf", "train"),
        ("/home/dev/copies/aaaaazzz/s002_2011/01_tcp_ar/aaaaazzz_s002_t001.edf", None),
        ("/data/train/night.edf", None),
    ],
)
def test_the_part_comes_from_the_corpus_s_own_folders(path, part):
    assert part_of(path) == part
