import pytest

from eeg.errors import IctalError
from eeg.labels.base import Timing
from eeg.labels.chbmit import parse_summary
from tests.label_files import spans, summary
from tests.shared_data import ROOT, needs_real_data


def test_both_spellings_of_a_seizure_are_read():
    plain = "File Name: chb02_16+.edf\nNumber of Seizures in File: 2\n" + "".join(
        f"Seizure Start Time: {t} seconds\nSeizure End Time: {t + 5} seconds\n" for t in (1, 50)
    )
    labels = parse_summary(summary({"chb02_01.edf": [(10, 35)], "chb02_02.edf": []}) + plain, {})
    assert {name: spans(entry.seizures) for name, entry in labels.items()} == {
        "chb02_01.edf": [(10, 35)],
        "chb02_02.edf": [],
        "chb02_16+.edf": [(1, 6), (50, 55)],
    }


def test_the_stated_number_of_seizures_is_checked():
    text = summary({"chb01_03.edf": [(10, 35)]}).replace("File: 1", "File: 2")
    with pytest.raises(IctalError, match=r"chb01_03\.edf: it states 2 seizures, but has 1"):
        parse_summary(text, {})


def test_only_chb24_s_known_gaps_are_taken_as_seizure_free_and_with_a_warning():
    recordings = dict.fromkeys(["chb24_01.edf", "chb24_02.edf", "chb24_03.edf"], Timing())
    labels = parse_summary(summary({"chb24_01.edf": [(1, 2)]}), recordings)
    assert list(labels) == ["chb24_01.edf", "chb24_02.edf"]
    assert labels["chb24_02.edf"].warnings


@needs_real_data
def test_the_real_summaries_label_every_record_and_give_198_seizures():
    folder = ROOT / "annotations" / "chbmit"
    records = {line.split("/")[1]: Timing() for line in (folder / "RECORDS").read_text().split()}
    labels = {}
    for file in folder.glob("*-summary.txt"):
        labels |= parse_summary(file.read_text(), records)
    durations_s = [event.duration_s for entry in labels.values() for event in entry.seizures]
    assert labels.keys() == records.keys()
    assert len(labels) == 686
    assert len(durations_s) == 198
    assert sum(durations_s) == 11_611
