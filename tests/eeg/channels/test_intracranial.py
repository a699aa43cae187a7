"""Contacts are told from scalp electrodes by the names around them."""

import pytest

from eeg.channels.electrodes import ELECTRODES
from eeg.channels.intracranial import find_contacts
from eeg.errors import UnusableRecordingError
from tests.edf_files import SCALP, edf_bytes, open_recording, scalp_channels


def series(letters, last, first=1):
    return [f"{name}{number}" for name in letters.split() for number in range(first, last + 1)]


def contacts(labels):
    return [labels[index] for index in sorted(find_contacts(labels))]


@pytest.mark.parametrize(
    "labels",
    [
        series("P O", 8),
        series("F", 16),
        series("C", 12),
        series("T", 8),
        series("A", 10),
        series("P F", 6),
        [*series("LA RH", 8), "C3", "C4", "O1", "O2"],
        [f"EEG O{number}-O{number + 1}" for number in range(1, 8)],
    ],
)
def test_strips_and_shafts_are_contacts(labels):
    assert contacts(labels) == labels


@pytest.mark.parametrize(
    "labels",
    [
        sorted(ELECTRODES),
        sorted(ELECTRODES - {"Cz"}),
        [*ELECTRODES, "F11", "F12", "FT11", "FT12"],
        [*SCALP, *series("X DC", 8), *series("C", 128, first=33)],
        [*series("T", 6), *series("F", 4), "F7", "F8", "C3", "C4", "O1", "O2"],
        series("A B C D E F G H", 32),
        series("A", 16),
        [*SCALP, *series("P AFF FFC", 8)],
        [*series("B D F", 8), "Bz", "Dz", "Fz"],
        [*series("E", 256), "Cz"],
    ],
)
def test_scalp_caps_have_no_contacts(labels):
    assert contacts(labels) == []


def test_a_strip_beside_the_scalp_takes_its_namesakes_with_it():
    scalp = [name for name in SCALP if name not in ("P3", "P4", "P7", "P8", "O1", "O2")]
    assert contacts([*scalp, *series("P O", 8)]) == series("P O", 8)


@pytest.mark.parametrize("form", ["POL C{}", "C{:02d}"])
def test_a_strip_that_is_spelled_apart_leaves_the_scalp_whole(form):
    strip = [form.format(number) for number in range(1, 13)] + series("G", 8)
    assert contacts([*(f"EEG {name}" for name in SCALP), *strip]) == strip


def test_strips_are_refused_as_intracranial():
    data = edf_bytes(scalp_channels(names=series("P O", 8)))
    with pytest.raises(UnusableRecordingError, match=r"^intracranial EEG.*P1, P2.*--aliases"):
        open_recording(data)


def test_aliases_overrule_the_guess():
    data = edf_bytes(scalp_channels(names=series("P O", 8)))
    *_, montage = open_recording(data, aliases={"P3": "P3", "O1": "O1"})
    assert montage.without_missing_pairs().pairs == ("P3-O1",)
