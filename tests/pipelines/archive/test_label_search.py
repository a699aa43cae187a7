from tests.label_files import SEIZEIT, TSV, corpus_at, seizures_by_path, write

FIRST = "sub-1/eeg/sub-1_task-night"
SECOND = "sub-2/eeg/sub-2_task-night"


def test_sidecars_are_paired_with_intracranial_and_seizeit_recordings(tmp_path):
    files = {"x_ieeg.edf": None, "x_events.tsv": TSV, "P1_r1.edf": None, "P1_r1_a1.tsv": SEIZEIT}
    corpus = corpus_at(write(tmp_path, files))
    found = seizures_by_path(corpus)
    assert found["P1_r1.edf"] == [(60, 75)]
    assert not any("without a recording" in warning for warning in corpus.warnings)


def test_a_bids_recording_without_events_of_its_own_inherits_them(tmp_path):
    files = {f"{FIRST}_eeg.edf": None, f"{SECOND}_eeg.edf": None, "task-night_events.tsv": TSV}
    files[f"{SECOND}_events.tsv"] = TSV.replace("5.00", "7.00")
    corpus = corpus_at(write(tmp_path, files))
    assert seizures_by_path(corpus) == {
        f"{FIRST}_eeg.edf": [(5, 15)],
        f"{SECOND}_eeg.edf": [(7, 17)],
    }
    assert corpus.warnings == ()


def test_seizures_that_several_recordings_inherit_give_a_warning(tmp_path):
    files = dict.fromkeys([f"{FIRST}_eeg.edf", f"{SECOND}_eeg.edf", "other/night.edf"])
    corpus = corpus_at(write(tmp_path, files | {"events.tsv": TSV}))
    assert corpus.unlabelled == ("other/night.edf",)
    assert "events.tsv gives the same seizures to 2 recordings" in corpus.warnings[0]


def test_an_unknown_event_in_the_table_is_never_taken_as_seizure_free(tmp_path):
    table = "path,onset,end,event\na,1,2,seizure\nb,1,2,FBTC\n"
    write(tmp_path, {"a.edf": None, "b.edf": None, "t.csv": table})
    corpus = corpus_at(tmp_path, tmp_path / "t.csv", unlabelled="seizure-free")
    assert corpus.unlabelled == ("b.edf",)
    assert not any("FBTC" in warning for warning in corpus.warnings)
