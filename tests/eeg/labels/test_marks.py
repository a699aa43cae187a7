import pytest

from eeg.edf import Annotation
from eeg.errors import IctalError
from eeg.labels.base import Unlabelled
from eeg.labels.bids_events import parse_labels
from eeg.labels.marks import Mark, classify_text, labels_from_marks
from eeg.labels.words import NO_WORDS, SiteWords
from tests.label_files import spans

ROUTINE = ["Eyes closed", "interictal spike", "Photic 10 Hz", "Sleep stage N2", "Montage: Banana"]
GERMAN = SiteWords(seizure=("Anfall",), start=("Beginn",), end=("Ende",), other=("kein Anfall",))


def read(*annotations, words=NO_WORDS):
    return labels_from_marks([Annotation(*annotation) for annotation in annotations], words)


@pytest.mark.parametrize("text", ["Seizure", "SZ", "sz_foc_ia", "fnsz", "Focal seizure #2"])
def test_a_seizure_with_a_duration_is_read(text):
    assert spans(read((1, None, "Eyes closed"), (10, 5, text)).seizures) == [(10, 15)]


def test_starts_and_ends_are_paired_and_repeats_belong_to_one_seizure():
    labels = read(
        (10, None, "EEG seizure onset"),
        (14, None, "clinical seizure onset"),
        (40, None, "Sz end"),
        (45, None, "end of clinical seizure"),
        (500, None, "seizure"),
        (530, None, "Seizure_Stop"),
    )
    assert spans(labels.seizures) == [(10, 45), (500, 530)]


@pytest.mark.parametrize("text", ROUTINE)
def test_routine_annotations_leave_a_recording_unlabelled(text):
    assert read((10, 5, text)) is None


@pytest.mark.parametrize("text", ["no seizures", "Seizure-free", "bckg"])
def test_a_recording_can_be_stated_seizure_free(text):
    assert read((0, None, text)).seizures == ()


@pytest.mark.parametrize("text", ["seizure?", "Jane Doe had a seizure", "seizure p=0.93"])
def test_ambiguous_wording_is_neither_counted_nor_quoted(text):
    with pytest.raises(IctalError, match="the first at 10 s") as refusal:
        read((10, 5, text))
    assert text not in str(refusal.value)
    labels = read((10, 5, text), (50, 5, "seizure"))
    assert spans(labels.seizures) == [(50, 55)]
    assert len(labels.warnings) == 1


@pytest.mark.parametrize(
    "marks",
    [
        [(10, None, "seizure")],
        [(10, None, "seizure end")],
        [(10, None, "seizure onset"), (900, None, "seizure onset"), (950, None, "seizure end")],
    ],
)
def test_a_seizure_without_a_start_or_an_end_is_refused(marks):
    with pytest.raises(IctalError, match="at 10 s has no"):
        read(*marks)


def test_plain_bids_events_are_read_as_annotations():
    head = "onset\tduration\ttrial_type\n1\tn/a\tstimulus\n"
    assert parse_labels(head) is None
    assert spans(parse_labels(head + "20\t8\tseizure\n").seizures) == [(20, 28)]


@pytest.mark.parametrize(
    "text",
    ["onset", "EEG offset", "post-ictal", "@Seizure", "@SeizureDetected(P14) p=0.9", "SzOnset",
     "Anfallsbeginn", "Début de crise", "ПРИСТУП", "発作開始", "발작", "Montage Anfall"],
)  # fmt: skip
def test_a_mark_that_looks_like_a_seizure_is_no_label_and_no_proof_of_none(text):
    assert read((10, 5, text)) == Unlabelled((text,), may_be_seizures=True)


@pytest.mark.parametrize("text", ["size", "Patient event", "Augen zu", "eyes rolled up", "17"])
def test_any_other_mark_is_unknown(text):
    assert read((10, 5, text)) == Unlabelled((text,), may_be_seizures=False)


def test_a_statement_of_no_seizures_overrules_a_detector_but_not_a_person():
    assert read((0, None, "no seizures"), (10, 5, "@SeizureDetected")).seizures == ()
    assert read((0, 10, "bckg"), (10, 5, "Anfall")).may_be_seizures


def test_a_seizure_that_is_linked_to_two_channels_is_one():
    labels = read((10, 5, "seizure@@T4"), (10, 5, "seizure@@EEG F8-REF"))
    assert spans(labels.seizures) == [(10, 15)]


@pytest.mark.parametrize(
    ("words", "text", "mark"),
    [
        (GERMAN, "ANFALL 2 Beginn", Mark.START),
        (GERMAN, "Ende_Anfall", Mark.END),
        (GERMAN, "Anfall #3@@T4", Mark.SEIZURE),
        (GERMAN, "seizure", Mark.SEIZURE),
        (GERMAN, "Anfall?", Mark.AMBIGUOUS),
        (GERMAN, "fraglicher Anfall", Mark.AMBIGUOUS),
        (GERMAN, "Kein Anfall", Mark.LISTED_OTHER),
        (GERMAN, "Beginn Hyperventilation", Mark.OTHER),
        (GERMAN, "@Anfall", Mark.OTHER),
        (SiteWords(start=("Anfall Beginn",)), "Anfall 2 Beginn", Mark.START),
        (SiteWords(start=("début de crise",)), "DEBUT DE CRISE", Mark.START),
        (SiteWords(seizure=("приступ",)), "Приступ 1", Mark.SEIZURE),
        (SiteWords(seizure=("発作",), end=("終了",)), "発作2終了", Mark.END),
        (SiteWords(start=("S 1",), end=("S 2",)), "S  2", Mark.END),
        (SiteWords(seizure=("1",)), "1", Mark.SEIZURE),
        (SiteWords(seizure=("1",)), "Photic 1", Mark.OTHER),
    ],
)
def test_a_site_has_its_own_words(words, text, mark):
    assert classify_text(text, words) is mark


def test_a_mark_with_a_word_that_is_listed_as_no_seizure_is_harmless():
    words = SiteWords(other=("@SeizureDetected", "Schwester"))
    assert read((1, 5, "@SeizureDetected(P14) p=0.9"), (9, 5, "Schwester da"), words=words) is None
    assert read((1, 5, "Schwester sieht Anfall"), words=words).may_be_seizures


def test_a_word_cannot_have_two_meanings():
    with pytest.raises(IctalError, match="both the start words and the end words"):
        SiteWords(start=("Anfall",), end=("ANFALL",))
