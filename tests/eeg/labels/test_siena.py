from datetime import datetime

import pytest

from eeg.errors import IctalError
from eeg.labels.base import Timing
from eeg.labels.siena import parse_list
from tests.label_files import siena_block, spans
from tests.shared_data import ROOT, needs_real_data


def starting(clock, end_s=30_000):
    return Timing(datetime.strptime(clock, "%H.%M.%S"), end_s)


@pytest.mark.parametrize(
    ("registered", "onset", "end", "span"),
    [
        ("23.50.00", "00.05.30", "00.06.30", (930, 990)),
        ("23.50.00", "23.59.50", "00.00.10", (590, 610)),
        ("1 6.00.00", "16:01:02", "16:01.30", (62, 90)),
        ("11.00.00", "11.01.00", "11.02.04 opure 11.01.43", (60, 103)),
        ("9.00.00", "9.00.53 (CLINICAL ONSET); 9.00.59 (ELECTRIC ONSET)", "9.02.00", (59, 120)),
        ("9.00.00", "9.00.59 (ELECTRIC ONSET); 9.01.03 (CLINICAL ONSET)", "9.02.00", (59, 120)),
        ("9.00.00", "9.00.53 (CLINICAL ONSET)", "9.02.00", (53, 120)),
    ],
)
def test_clock_times_are_read_however_they_were_typed(registered, onset, end, span):
    labels = parse_list(siena_block("PN99-1.edf", registered, onset, end), {})
    assert spans(labels["pn99-1.edf"].seizures) == [span]


@pytest.mark.parametrize(
    ("typed", "meant"), [("PN01", "pn01-1"), ("PNO6-4", "pn06-4"), ("PN11-", "pn11-1")]
)
def test_mistyped_names_are_repaired(typed, meant):
    text = siena_block(f"{typed}.edf", "9.00.00", "9.01.00", "9.02.00")
    assert list(parse_list(text, {})) == [f"{meant}.edf"]


@pytest.mark.parametrize("name", ["", "File name: PN12-1.2.edf\n"])
def test_a_block_inherits_the_name_and_start_before_it(name):
    text = siena_block("PN12-1.2.edf", "9.00.00", "9.01.00", "9.02.00")
    text += f"Seizure n 2\n{name}Start time: 9.10.00\nEnd time: 9.11.00\n"
    assert spans(parse_list(text, {})["pn12-1.2.edf"].seizures) == [(60, 120), (600, 660)]


@pytest.mark.parametrize(
    ("header", "onset_s", "used"), [("19.17.45", 6740, "header"), ("00.00.00", 17_540, "list")]
)
def test_the_header_s_start_wins_unless_no_seizure_fits_it(header, onset_s, used):
    text = siena_block("PN14-3.edf", "16.17.45", "21.10.05", "21.10.46")
    labels = parse_list(text, {"pn14-3.edf": starting(header)})["pn14-3.edf"]
    assert spans(labels.seizures) == [(onset_s, onset_s + 41)]
    assert f"the {used} is used" in labels.warnings[0]


def test_an_end_an_hour_past_the_recording_is_repaired_with_a_warning():
    text = siena_block("PN99-3.edf", "8.00.00", "8.10.00", "9.11.00")
    labels = parse_list(text, {"pn99-3.edf": starting("8.00.00", 2400)})["pn99-3.edf"]
    assert spans(labels.seizures) == [(600, 660)]
    assert "read as 08.11.00" in labels.warnings[0]


@pytest.mark.parametrize("end", ["soon", "9.00.30", "9.02.00\nSeizure start time: 9.05.00"])
def test_a_seizure_without_a_valid_end_is_refused(end):
    with pytest.raises(IctalError):
        parse_list(siena_block("PN99-1.edf", "9.00.00", "9.01.00", end), {})


@needs_real_data
def test_the_real_lists_give_the_times_that_their_clocks_imply():
    labels = {}
    for file in (ROOT / "annotations" / "siena").glob("*.txt"):
        labels |= parse_list(file.read_text(), {"pn00-3.edf": starting("18.15.44", 2509)})
    assert sum(len(entry.seizures) for entry in labels.values()) == 9
    assert spans(labels["pn00-3.edf"].seizures) == [(765, 825)]
    assert spans(labels["pn01-1.edf"].seizures) == [(10_218, 10_272), (46_353, 46_427)]
    assert spans(labels["pn16-2.edf"].seizures) == [(8574, 8681)]
