import pytest

from eeg.channels.any_montage import match_any
from eeg.channels.montage import MONTAGES
from eeg.edf import read_header
from eeg.errors import UnusableRecordingError
from tests.edf_files import BANANA, SCALP, MemorySource, edf_bytes, scalp_channels


def pairs_of(names, label="{}"):
    data = edf_bytes(scalp_channels(label, names=names))
    header = read_header(MemorySource(data))
    return match_any(header, min_pairs=4).pairs


def test_a_full_head_gives_the_longitudinal_pairs_alone():
    assert pairs_of([*SCALP, "A1", "A2", "T1", "FC3"], "EEG {}-REF") == BANANA
    assert pairs_of([*BANANA, "T7-FT9", "FT9-FT10", "P7-T7"]) == BANANA


@pytest.mark.parametrize(
    "stored", [MONTAGES["tcp-22"], BANANA[:4], ("Fp1-T7", "T7-O1", "Fp2-T8", "T8-O2")]
)
def test_stored_pairs_are_all_used(stored):
    assert set(stored) <= set(pairs_of(stored))


@pytest.mark.parametrize(
    "electrodes",
    [("Fp1", "Fp2", "C3", "C4", "T7", "T8", "O1", "O2"), ("AF7", "AF8", "TP9", "TP10")],
)
def test_each_of_a_few_electrodes_is_paired_with_its_neighbours(electrodes):
    pairs = pairs_of(electrodes, "{}-Ref")
    assert {name for pair in pairs for name in pair.split("-")} == set(electrodes)
    assert "Fp1-O2" not in pairs
    assert "Fp2-O1" not in pairs
    assert len(pairs) >= 4


def test_fewer_than_four_pairs_are_refused():
    with pytest.raises(UnusableRecordingError, match="need 4"):
        pairs_of(BANANA[:3])
