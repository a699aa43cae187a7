import pytest

from eeg.channels.aliases import parse_aliases
from eeg.channels.electrodes import Lead, find_leads
from eeg.errors import IctalError

MEANT = (("CH 1", "Fp1"), ("SCHLÄFE", "F7-T7"))


@pytest.mark.parametrize(
    "data",
    [
        "Ch 1,Fp1\nSchläfe,F7-T3".encode(),
        "Label;Electrode\r\nSchläfe;f7 \u2013 t7\r\n;\r\nCh  1;FP1\r\n".encode("cp1252"),
        "alias\tchannel\nCh\u00a01\tFp1\nSchla\u0308fe\tF7-T7\n".encode("utf-16"),
        'Ward 3, 2024\n\n10-20 name,Note,EDF label\nFp1,"a, b",Ch 1\nF7-T7,,Schläfe\n'.encode(),
        "# ours, then theirs, by line\nCh 1,Fp1\nSchläfe,F7-T7,\n".encode("utf-8-sig"),
        "| label | pair |\n|---|---|\n| Ch 1 | Fp1 |\n| Schläfe | F7-T7 |\n".encode(),
    ],
    ids=["bare", "excel", "utf-16", "title-and-notes", "comment", "markdown"],
)
def test_a_table_means_the_same_however_it_is_typed_or_saved(data):
    assert parse_aliases(data) == MEANT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"label,electrode\n\nCh 1,Fp1\nCh 2,Fq2\n", "line 4: 'Fq2' is no 10-10 electrode"),
        (b"Ch 1,Fp1-Fp1\n", "line 1: 'Fp1-Fp1' is no"),
        (b"Ch 1,Fp1\nCh 2,Fp2\nch 1,Fp1\n", "line 3: 'ch 1' is also given on line 1"),
        (b"Fp1,Ch 1\n", "line 1: .*put your own label first"),
        (b"Ch 1\nCh 2,Fp2\n", "line 1: it needs two cells"),
        (b"Ch 1,Fp1,F7\n", "line 1 has more than two cells"),
        (b"label,name,electrode\nCh 1,x,Fp1\n", "'label' and 'name' could mean the same"),
        (b"label,electrode\n", "no aliases"),
        (b"", "no aliases"),
        (b"Schl\xc3\xa4fe,F7\nCh\xa01,Fp1\n", "line 2 is not UTF-8"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_an_invalid_table_is_refused_with_its_line(data, message):
    with pytest.raises(IctalError, match=message):
        parse_aliases(data)


@pytest.mark.parametrize("alias", ["EEG 26-REF", "EEG 26", "26"])
def test_an_aliased_electrode_keeps_the_reference_of_its_neighbours(alias):
    leads = find_leads(["EEG FP1-REF", "EEG 26-REF"], {alias: "F7"})
    assert leads == [Lead(0, "Fp1", "REF"), Lead(1, "F7", "REF")]


def test_an_ear_stays_a_reference_but_the_end_of_a_name_is_none():
    leads = find_leads(["X-A2", "Ch-1"], {"X-A2": "F8", "Ch-1": "F7"})
    assert leads == [Lead(0, "F8", "A2"), Lead(1, "F7", "")]


def test_a_name_behind_a_prefix_may_stand_for_a_pair():
    assert find_leads(["EEG X1"], {"X1": "Fp1-F7"}) == [Lead(0, "Fp1", "F7")]


def test_naming_one_socket_of_a_bank_leaves_the_others_sockets():
    bank = [f"C{number}" for number in range(1, 17)]
    assert find_leads(bank, {"C1": "C4"}) == [Lead(0, "C4", "")]


def test_an_electrode_under_its_own_name_comes_before_an_alias():
    assert [lead.signal for lead in find_leads(["1", "EEG O1"], {"1": "O1"})] == [1, 0]
