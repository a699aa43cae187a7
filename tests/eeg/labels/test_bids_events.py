import pytest

from eeg.errors import IctalError
from eeg.labels.base import Labels, Unlabelled
from eeg.labels.bids_events import parse_labels
from eeg.labels.words import SiteWords
from tests.label_files import spans

PLAIN = "onset\tduration\ttrial_type\n"
SZCORE = "onset\tduration\teventType\n"
VALUE = "onset\tduration\ttrial_type\tvalue\n"
SEIZURE = "60\t30\tseizure\n"


@pytest.mark.parametrize(
    "text",
    [
        SZCORE + "5\t20\timpd\n60\t30\tsz_foc_a_m_automatisms\n",
        SZCORE + "60\t30\tsz-foc-ia\n",
        SZCORE + "60\t0\tsz_onset\n90\t0\tsz_offset\n",
        PLAIN + "n/a\tn/a\tmedication\n" + SEIZURE,
        PLAIN + "-4.5\t0\tvideo on\n" + SEIZURE,
        PLAIN + '1\t0\t"open quote\n2\t0\tnote\twith a tab\n' + SEIZURE,
        PLAIN + "1,5\t0\tnote\n60.000\t30.000\tseizure\n",
        PLAIN + "60\t0\tsz onset\n90\tn/a\tsz offset\n",
        VALUE + "60\t30\tn/a\tseizure\n",
        VALUE + "60\t30\tseizure\t3\n",
        VALUE + "60\t0\tseizure\tonset\n90\t0\tseizure\toffset\n",
        "onset\tduration\tseizure_info\n60\t30\tfocal_seizure\n",
        "onset\tonset_ms\tduration\ttype\n60\t60000\t30\tseizure\n",
        "Ward 3\n\nStart (min);End (min);Event Type\n1;1,5;Seizure\n",
    ],
)
def test_the_seizure_is_found_whatever_else_the_file_holds(text):
    assert spans(parse_labels(text).seizures) == [(60, 90)]


def test_impedance_checks_alone_leave_an_szcore_file_seizure_free():
    assert parse_labels(SZCORE + "5\t20\timpd\n") == Labels()


@pytest.mark.parametrize(
    ("text", "mark"),
    [
        (SZCORE + "1\t2\tTee\n", "Tee"),
        (SZCORE + "1\t2\n", "(a row without an eventType)"),
        (SZCORE + "0\t99\tbckg\n1\t2\tAnfall\n", "Anfall"),
        (VALUE + "1\t2\tstimulus\tAnfall\n", "Anfall"),
    ],
)
def test_what_is_not_understood_is_never_taken_as_free_of_seizures(text, mark):
    assert parse_labels(text) == Unlabelled((mark,), may_be_seizures=True)


def test_a_sites_own_words_pair_up():
    words = SiteWords(seizure=("Anfall",), start=("Beginn",), end=("Ende",))
    labels = parse_labels(PLAIN + "60\t0\tAnfall Beginn\n90\t0\tAnfall Ende\n", words)
    assert spans(labels.seizures) == [(60, 90)]


def test_a_note_beside_another_event_makes_no_seizure():
    head = "onset\tduration\ttrial_type\tnote\n"
    labels = parse_labels(head + "5\t5\tmedication\tseizure\n" + SEIZURE)
    assert spans(labels.seizures) == [(60, 90)]


def test_a_seizure_that_starts_before_the_recording_is_cut_with_a_warning():
    labels = parse_labels(PLAIN + "-5\t20\tseizure\n")
    assert spans(labels.seizures) == [(0, 15)]
    assert "starts before the recording" in labels.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it is empty"),
        (SZCORE, "no rows below its header 'onset', 'duration', 'eventType'"),
        (SZCORE + "x\t2\tsz", "line 2: 'x' is not a time"),
        (SZCORE + "5\t0\tsz", "at 5 s has no duration"),
        (PLAIN + "n/a\t2\tseizure", "line 2: a seizure's onset is empty or n/a"),
        ("onset,duration,trial_type\n12,5,30,seizure", "it has 4 cells"),
        ("time\tlength\n1\t2", "no column for onset: line 1 has 'time', 'length'"),
        ("onset\tduration\tcode\n1\t2\t3", "none of its columns 'onset', 'duration', 'code'"),
    ],
)
def test_a_refusal_says_what_it_found(text, cause):
    with pytest.raises(IctalError, match=cause):
        parse_labels(text)


@pytest.mark.parametrize("text", ["Jane Doe, ward 3\n1\t2\tsz", "1\t2\tJane Doe fell", "Jane Doe"])
def test_a_refusal_quotes_no_title_or_mark(text):
    with pytest.raises(IctalError) as refusal:
        parse_labels(text)
    assert "Jane" not in str(refusal.value)
