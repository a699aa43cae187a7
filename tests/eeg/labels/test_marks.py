import pytest

from eeg.edf import Annotation
from eeg.errors import IctalError
from eeg.labels.marks import labels_from_marks
from eeg.labels.szcore import parse_labels
from tests.label_files import spans


def read(*annotations):
    return labels_from_marks(Annotation(*annotation) for annotation in annotations)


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


@pytest.mark.parametrize("text", ["Eyes closed", "post-ictal", "interictal spike", "size"])
def test_other_annotations_leave_a_recording_unlabelled(text):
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
