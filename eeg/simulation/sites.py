"""Simulated hospitals: each has its own montage, channel names, rate and mains."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from eeg.arrays import Float32
from eeg.simulation.scalp import EARS, ELECTRODES, SCALP, project

_OLD_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
_BIPOLAR_CHAINS = (
    ("FP1", "F7", "T7", "P7", "O1"),
    ("FP1", "F3", "C3", "P3", "O1"),
    ("FP2", "F4", "C4", "P4", "O2"),
    ("FP2", "F8", "T8", "P8", "O2"),
    ("FZ", "CZ", "PZ"),
)


@dataclass(frozen=True)
class Channel:
    """A channel records one electrode, less the mean of the `reference` electrodes."""

    label: str
    electrode: str
    reference: tuple[str, ...]


@dataclass(frozen=True)
class Site:
    """How one hospital records. Where there is an ECG, it is the last channel."""

    channels: tuple[Channel, ...]
    rate_hz: int
    mains_hz: int
    ecg_label: str | None = None
    bdf: bool = False


def derive(channels: Sequence[Channel], potentials: Float32) -> Float32:
    """Return what `channels` record of `potentials`: (channels, samples), in microvolts."""
    weights = np.zeros((len(channels), len(ELECTRODES)))
    for row, channel in zip(weights, channels, strict=True):
        reference_columns = [ELECTRODES.index(name) for name in channel.reference]
        row[reference_columns] = -1 / len(reference_columns)
        row[ELECTRODES.index(channel.electrode)] += 1
    return project(weights.T, potentials)


def _old_name(name: str) -> str:
    return _OLD_NAMES.get(name, name)


BIPOLAR = tuple(
    Channel(f"{first}-{second}", first, (second,))
    for chain in _BIPOLAR_CHAINS
    for first, second in pairwise(chain)
)
# Amplifiers often have their own reference between CZ and PZ.
_COMMON_REFERENCE = tuple(
    Channel(f"EEG {_old_name(name)}-REF", name, ("CZ", "PZ")) for name in ELECTRODES
)
_LINKED_EARS = tuple(Channel(f"EEG {_old_name(name)}-LE", name, EARS) for name in SCALP)
_AVERAGE = tuple(Channel(f"{name.capitalize()}-Avg", name, SCALP) for name in SCALP)
_NO_OCCIPITAL = tuple(
    Channel(f"EEG {_old_name(name).capitalize()}", name, EARS)
    for name in SCALP
    if name not in ("O1", "O2")
)

SITES = (
    Site(BIPOLAR, rate_hz=256, mains_hz=60),
    Site(_COMMON_REFERENCE, rate_hz=250, mains_hz=60, ecg_label="EEG EKG1-REF"),
    Site(_LINKED_EARS, rate_hz=400, mains_hz=60),
    Site(_AVERAGE, rate_hz=512, mains_hz=50, bdf=True),
    Site(_NO_OCCIPITAL, rate_hz=200, mains_hz=50),
)
