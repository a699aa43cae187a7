import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eeg.channels.electrodes import ELECTRODES, Lead, find_leads, mirror_electrode


@pytest.mark.parametrize(
    ("label", "electrode", "reference"),
    [
        ("EEG FP1-REF", "Fp1", "REF"),
        ("EEG CZ", "Cz", ""),
        ("EEG T3-LE", "T7", "LE"),
        ("t6 - o2", "P8", "O2"),
        ("T7..", "T7", ""),
        ("P7-01", "P7", "O1"),
        ("02", "O2", ""),
        ("F7-CS2", "F7", "CS2"),
        ("C3:A2", "C3", "A2"),
        ("EEG_Fz_Ref", "Fz", "REF"),
        ("Fp1-A1+A2", "Fp1", "A1+A2"),
        ("Fp1-A1-A2", "Fp1", "A1-A2"),
        ("T8-P8-1", "T8", "P8"),
    ],
)
def test_a_label_gives_its_electrode_and_reference(label, electrode, reference):
    assert find_leads([label], {}) == [Lead(0, electrode, reference)]


@pytest.mark.parametrize(
    "label", ["-", ".", "", "1", "EEG C3P-REF", "EEG 26-REF", "POL $A1", "CS2", "EKG1-CHIN", "EEG"]
)
def test_look_alikes_are_not_electrodes(label):
    assert find_leads([label], {}) == []


def test_numbered_channels_are_not_occipital():
    assert find_leads(["01", "02", "03"], {}) == []


def test_sockets_in_lettered_banks_are_not_scalp_sites():
    assert find_leads([f"{bank}{n}" for bank in "ABCDEF" for n in range(1, 17)], {}) == []


def test_a_pol_channel_ranks_below_an_eeg_channel_and_shares_its_reference():
    leads = find_leads(["POL T1", "EEG T1-Ref"], {})
    assert leads == [Lead(1, "T1", "REF"), Lead(0, "T1", "REF")]


def test_an_alias_replaces_a_whole_label_or_a_name_in_it():
    aliases = {"Ch 1": "Fp1-F7", "e2": "T3", "M1": "A1", "C3": "C4", "C4": "C3", "Pz": ""}
    leads = find_leads(["CH 1", "EEG E2-M1", "C3", "Pz"], aliases)
    assert leads == [Lead(0, "Fp1", "F7"), Lead(1, "T7", "A1"), Lead(2, "C4", "")]


def test_every_electrode_has_a_mirror_image():
    assert {mirror_electrode(name) for name in ELECTRODES} == ELECTRODES
    assert [mirror_electrode(name) for name in ("Fp1", "FT10", "Cz")] == ["Fp2", "FT9", "Cz"]


@settings(derandomize=True, max_examples=50, deadline=None, database=None)
@given(st.lists(st.text("EGPOLCz013-_:/ .\né", max_size=8), max_size=5))
def test_any_labels_give_only_known_electrodes(labels):
    assert {lead.electrode for lead in find_leads(labels, {})} <= ELECTRODES
