import pytest

from eeg.errors import IctalError
from tests.label_files import (
    CSV_BI,
    CSV_HEAD,
    TABLE,
    TSE,
    TSV,
    corpus_at,
    recording,
    seizures_by_path,
    siena_block,
    spans,
    summary,
    write,
)

TUSZ = "edf/dev/aaaaazzz/s002_2011/01_tcp_ar/aaaaazzz_s002_t001"
OLD_TUSZ = "edf/train/01_tcp_ar/002/00000258/s002_2003_07_21/00000258_s002_t000"
BIDS = "bids/sub-007/ses-01/eeg/sub-007_ses-01_run-01"
MIXED = {
    f"{TUSZ}.edf": None,
    f"{TUSZ}.csv_bi": CSV_BI,
    f"{TUSZ}.csv": CSV_HEAD + "FP1-F7,1,2,fnsz,1\n",
    f"{OLD_TUSZ}.edf": None,
    f"{OLD_TUSZ}.tse": TSE,
    f"{BIDS}_eeg.edf": None,
    f"{BIDS}_events.tsv": TSV,
    "bids/participants.tsv": "participant_id\tTUH_id\tsplit\nsub-007\taaaaaaaa\teval\n",
    "chb21/chb21_16+.edf": None,
    "chb21/chb21-summary.txt": summary({"chb21_16+.edf": [(3, 9)]}),
    "PN06/PN06-1.edf": None,
    "PN06/Seizures-list-PN06.txt": siena_block("PNO6-1.edf", "10.20.30", "10.21.00", "10.21.10"),
}
EXPECTED = {
    f"{TUSZ}.edf": ("aaaaazzz", "dev", "TUSZ .csv_bi", [(10.25, 30.75)]),
    f"{OLD_TUSZ}.edf": ("00000258", "train", "TUSZ .tse", [(20, 45.5)]),
    f"{BIDS}_eeg.edf": ("007", "eval", "SzCORE/BIDS", [(5, 15)]),
    "chb21/chb21_16+.edf": ("chb01", None, "CHB-MIT summary", [(3, 9)]),
    "PN06/PN06-1.edf": ("PN06", None, "Siena list", [(30, 40)]),
}


def summarise(corpus):
    return {
        item.recording.file.path: (item.person, item.part, item.source, spans(item.seizures))
        for item in corpus.recordings
    }


def check_from_every_depth(root):
    corpus = corpus_at(root)
    assert summarise(corpus) == EXPECTED
    assert corpus.warnings == ()
    assert corpus.people_known is True
    for path, expected in EXPECTED.items():
        folder, name = path.rsplit("/", 1)
        for place in (folder, path):
            assert summarise(corpus_at(f"{root}/{place}")) == {name: expected}


def test_each_layout_is_recognised_from_its_root_a_subfolder_or_one_file(tmp_path):
    check_from_every_depth(write(tmp_path, MIXED))


def test_each_layout_is_recognised_on_s3(bucket):
    write(bucket.folder / "all", MIXED)
    check_from_every_depth(f"{bucket.url}/all")


def test_label_files_may_differ_in_case_and_encoding_and_lists_may_lie_apart(tmp_path):
    files = {"a.EDF": None, "A.CSV_BI": CSV_BI.encode("utf-16"), "x/chb01_01.edf": None}
    files["notes/CHB01-summary.TXT"] = summary({"chb01_01.edf": [(1, 2)]})
    found = seizures_by_path(corpus_at(write(tmp_path, files)))
    assert found == {"a.EDF": [(10.25, 30.75)], "x/chb01_01.edf": [(1, 2)]}


def test_annotations_label_a_recording_only_if_they_speak_of_seizures(tmp_path):
    files = {"a.edf": recording([(12, 8, "Seizure")]), "b.edf": recording([(1, None, "Eyes open")])}
    corpus = corpus_at(write(tmp_path, files | {"b.csv": "time,Fp1\n0,1\n"}))
    assert seizures_by_path(corpus) == {"a.edf": [(12, 20)]}
    assert corpus.unlabelled == ("b.edf",)


def test_only_the_flag_makes_an_unlabelled_recording_seizure_free(tmp_path):
    write(tmp_path, {"a.edf": None})
    assert corpus_at(tmp_path).unlabelled == ("a.edf",)
    assert seizures_by_path(corpus_at(tmp_path, unlabelled="seizure-free")) == {"a.edf": []}


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a.csv_bi": CSV_HEAD}, "cannot use a.csv_bi"),
        ({"chb01-summary.txt": "?"}, "cannot use chb01-summary.txt"),
        ({"a.edf": recording([(5, None, "seizure onset")])}, "has no duration or end"),
        ({"a.csv_bi": CSV_HEAD + "TERM,200,210,seiz,1"}, "beyond the recording's end"),
    ],
)
def test_labels_that_cannot_be_used_never_become_seizure_free(tmp_path, files, cause):
    corpus = corpus_at(write(tmp_path, {"a.edf": None} | files), unlabelled="seizure-free")
    assert corpus.unlabelled == ("a.edf",)
    assert cause in corpus.warnings[0]


def test_labels_that_overrun_the_recording_are_cut_and_reported(tmp_path):
    labels = CSV_HEAD.replace("100.00", "300") + "TERM,90,120,seiz,1\nTERM,200,210,seiz,1\n"
    corpus = corpus_at(write(tmp_path, {"a.edf": None, "a.csv_bi": labels}))
    assert seizures_by_path(corpus) == {"a.edf": [(90, 100)]}
    for warning, words in zip(corpus.warnings, ("for 300 s", "cut there", "left out"), strict=True):
        assert words in warning


def test_labels_of_absent_recordings_are_reported_unless_one_file_was_asked_for(tmp_path):
    listed = summary({"chb01_01.edf": [], "chb01_02.edf": [(1, 2)]})
    write(tmp_path, {"chb01_01.edf": None, "chb01-summary.txt": listed, "gone.tse": TSE})
    orphan, absent = corpus_at(tmp_path).warnings
    assert orphan.endswith("gone.tse")
    assert absent.endswith("1 of its seizures: chb01_02.edf")
    assert corpus_at(tmp_path / "chb01_01.edf").warnings == ()


def test_a_damaged_file_keeps_its_labels_and_its_person_has_epilepsy(tmp_path):
    listed = summary({"chb01_01.edf": [(1, 2)], "chb01_02.edf": [], "chb02_01.edf": []})
    files = {"chb01_01.edf": b"?", "chb01_02.edf": None, "chb02_01.edf": None}
    corpus = corpus_at(write(tmp_path, files | {"chb01-summary.txt": listed}))
    lost = corpus.rejected_labels["chb01_01.edf"]
    assert lost.person == "chb01"
    assert spans(lost.seizures) == [(1, 2)]
    assert [item.epilepsy for item in corpus.recordings] == [True, False]
    assert len(set(corpus.recordings)) == 2


def test_the_table_replaces_other_labels_and_names_people(tmp_path):
    files = {"x/a.edf": None, "x/a.csv_bi": CSV_BI, "x/c.edf": None, "x/c.tse": TSE}
    write(tmp_path, files | {"t.csv": TABLE})
    corpus = corpus_at(tmp_path, tmp_path / "t.csv")
    assert summarise(corpus) == {
        "x/a.edf": ("P1", None, "table", [(12.5, 42.5)]),
        "x/c.edf": ("P1", None, "TUSZ .tse", [(20, 45.5)]),
    }
    assert corpus.warnings == ("t.csv names recordings that are not in the archive: b.edf",)


def test_a_guessed_code_page_is_reported(tmp_path):
    table = TABLE.replace("P1", "Иван").encode("cp1251")
    write(tmp_path, {"a.edf": None, "b.edf": None, "t.csv": table})
    assert "not UTF-8" in corpus_at(tmp_path, tmp_path / "t.csv").warnings[0]


@pytest.mark.parametrize(("name", "cause"), [("t.csv", r"like z\.edf"), ("u.csv", "is not a file")])
def test_a_table_that_labels_nothing_stops_the_job(tmp_path, name, cause):
    with pytest.raises(IctalError, match=cause):
        corpus_at(write(tmp_path, {"z.edf": None, "t.csv": TABLE}), tmp_path / name)


@pytest.mark.parametrize(
    ("paths", "warning"),
    [
        (["one.edf", "two.edf"], "taken as one person"),
        (["a/sub-01/sub-01_eeg.edf", "b/sub-01/sub-01_eeg.edf"], "several data sets"),
        ([f"{part}/aaaaazzz_s001_t000.edf" for part in ("train", "eval")], "more than one part"),
    ],
)
def test_uncertain_people_are_warned_of(tmp_path, paths, warning):
    corpus = corpus_at(write(tmp_path, dict.fromkeys(paths)), unlabelled="seizure-free")
    assert warning in corpus.warnings[0]
