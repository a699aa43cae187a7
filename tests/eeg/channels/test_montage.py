from dataclasses import replace

import numpy as np
import pytest

from eeg.channels.montage import MONTAGES, canonical_pair, mirror_order
from eeg.errors import UnusableRecordingError
from tests.edf_files import (
    BANANA,
    SCALP,
    Channel,
    cut,
    edf_bytes,
    noise,
    open_recording,
    scalp_channels,
)

# Potentials in counts of 0.1 uV. Every file below records this one head.
HEAD = {name: noise(seed, 640) for seed, name in enumerate([*SCALP, "A1", "A2", "ground"])}
OLD_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}


def between(pair, label=None):
    first, second = pair.split("-")
    return Channel(label or pair, HEAD[first] - HEAD[second])


def referential(label, names=SCALP, spelling=OLD_NAMES):
    return [between(f"{name}-ground", label.format(spelling.get(name, name))) for name in names]


def junk(*labels, **fields):
    return [Channel(label, noise(99, 640), **fields) for label in labels]


def montage_of(channels, **options):
    return open_recording(edf_bytes(channels), **options)[-1]


def assert_yields_the_head(channels, pairs=BANANA, missing=()):
    present = [pair not in missing for pair in pairs]
    assert list(montage_of(channels, pairs=pairs).present) == present
    expected = np.array([between(pair).samples * (pair not in missing) for pair in pairs]) / 10
    signals, channel_mask = cut(edf_bytes(channels), pairs=pairs)
    np.testing.assert_allclose(signals, expected - expected.mean(axis=1, keepdims=True), atol=1e-4)
    assert list(channel_mask) == present


BIPOLAR = [between(pair, pair.upper()) for pair in BANANA]
OWN_EAR = [between(f"{name}-{'A2' if name[-1] in '248' else 'A1'}") for name in SCALP]
LAYOUTS = {
    "stored pairs": (BIPOLAR, "bipolar"),
    "reversed pairs": ([between("-".join(p.split("-")[::-1])) for p in BANANA], "bipolar"),
    "duplicates": ([*junk("P7-T7"), *BIPOLAR, *junk("T8-P8")], "bipolar"),
    "a broken duplicate first": ([*junk("T8-P8", physical=(0, 0)), *BIPOLAR], "bipolar"),
    "dummy channels": ([*junk("-", ".", "-", digital=(0, 0)), *BIPOLAR[::-1]], "bipolar"),
    "pairs beside electrodes": ([*junk("Fp1-Ref", "F7-Ref"), *BIPOLAR], "bipolar"),
    "pairs completed by electrodes": ([*BIPOLAR[:16], *referential("{}-Ref")], "mixed"),
    "CS2": (referential("{}-CS2", spelling={}), "referential (CS2)"),
    "bare with a zero": (referential("{}", spelling={"O1": "01"}), "referential"),
    "TUH": ([*junk("EEG C3P-LE", "EEG 26-LE"), *referential("EEG {}-LE")], "referential (LE)"),
    "Siena": ([*junk("1", "2", "EKG EKG"), *referential("EEG {}")[::-1]], "referential"),
    "Nihon Kohden": ([*junk("POL C3", "POL $A1"), *referential("EEG {}-Ref")], "referential (REF)"),
    "BCI2000": (referential("{:.<4}", spelling={}), "referential"),
    "Cz left out": ([between(f"{n}-Cz") for n in SCALP if n != "Cz"], "referential (Cz)"),
    "Cz stored as zeros": ([between(f"{n}-Cz") for n in SCALP], "referential (Cz)"),
    "each side to its ear": (OWN_EAR, "referential (A1, A2)"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_yields_the_same_pairs(layout):
    channels, kind = LAYOUTS[layout]
    assert_yields_the_head(channels)
    montage = montage_of(channels)
    assert montage.kind == kind
    assert montage.rates_hz == (64,)
    assert montage.warnings == ()


def test_a_pair_across_two_ears_needs_a_signal_between_them():
    assert_yields_the_head(OWN_EAR, MONTAGES["tcp-22"], missing=("Cz-C4",))
    assert_yields_the_head([*OWN_EAR, between("A2-A1")], MONTAGES["tcp-22"])


def test_electrodes_with_different_references_make_no_pair():
    channels = [*junk("Fp1-LE"), *referential("{}-REF", SCALP[1:])]
    assert_yields_the_head(channels, missing=("Fp1-F7", "Fp1-F3"))


def test_pairs_of_absent_electrodes_are_masked_and_reported():
    channels = referential("EEG {}-REF", [name for name in SCALP if name not in ("Fz", "Pz")])
    assert_yields_the_head(channels, missing=("Fz-Cz", "Cz-Pz"))
    montage = montage_of(channels, min_pairs=16)
    assert montage.present == (True,) * 16 + (False,) * 2
    assert montage.warnings == ("missing pairs: Fz-Cz, Cz-Pz",)
    with pytest.raises(UnusableRecordingError, match=r"16 of 18 .* need 17 \(missing Fz-Cz, Cz-Pz"):
        montage_of(channels, min_pairs=17)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"physical": (5, 5)}, "range is empty"),
        ({"digital": (0, 0)}, "range is empty"),
        ({"physical": ("?", 5)}, "not a number"),
        ({"physical": (0, "9e99")}, "more than 10 V"),
        ({"samples": noise(0, 10)}, "rate of 1 Hz"),
    ],
)
def test_a_signal_that_cannot_be_used_counts_as_missing_and_says_why(fields, cause):
    channels = [*BIPOLAR[:17], replace(BIPOLAR[17], **fields)]
    assert_yields_the_head(channels, missing=("Cz-Pz",))
    assert cause in montage_of(channels).warnings[1]
    with pytest.raises(UnusableRecordingError, match=cause):
        montage_of(channels, min_pairs=18)


def test_assumptions_are_reported_only_for_signals_that_are_used():
    channels = [
        *junk("Fp1-F7", "F7-T7", "ECG", unit=""),
        *junk("T7-P7", "SpO2", unit="%"),
        *junk("P7-O1", digital=(100, -100)),
    ]
    assert montage_of(channels, pairs=BANANA[:4]).warnings == (
        "blank unit taken as uV: Fp1-F7, F7-T7",
        "unknown unit '%' taken as uV: T7-P7",
        "digital minimum above maximum, so the sign may be wrong: P7-O1",
    )


def test_unknown_labels_are_refused_until_aliases_name_them():
    channels = scalp_channels("E{}", names=range(19))
    with pytest.raises(UnusableRecordingError, match=r"signals are E0, E1.* 13 more.*10-20"):
        montage_of(channels)
    aliases = {f"E{index}": name for index, name in enumerate(SCALP)}
    assert all(montage_of(channels, aliases=aliases).present)


def test_a_file_of_annotations_only_is_unusable():
    with pytest.raises(UnusableRecordingError, match="annotations only"):
        open_recording(edf_bytes([], records=1, record_s=0, annotations=[[b"+0\x14\x14\0"]]))


def test_pairs_are_spelt_one_way():
    assert canonical_pair("FP1-T3") == "Fp1-T7"
    assert canonical_pair("t6 - cz") == "P8-Cz"


@pytest.mark.parametrize("text", ["", "Fp1", "Fp1-REF", "T3-T7", "Fp1-F7-T7"])
def test_anything_but_two_different_electrodes_is_no_pair(text):
    with pytest.raises(ValueError, match="not a pair"):
        canonical_pair(text)


def test_mirroring_swaps_the_sides_and_keeps_the_midline():
    expected = (12, 13, 14, 15, 8, 9, 10, 11, 4, 5, 6, 7, 0, 1, 2, 3, 16, 17)
    assert mirror_order(BANANA) == expected
    assert mirror_order(MONTAGES["tcp-22"])[8:14] == (13, 12, 11, 10, 9, 8)
    assert mirror_order(BANANA[:12]) is None
