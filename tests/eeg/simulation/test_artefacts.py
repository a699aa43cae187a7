import numpy as np
import pytest
from scipy import signal

from eeg.simulation.artefacts import ARTEFACTS
from eeg.simulation.scalp import ELECTRODES
from eeg.simulation.sites import Channel, derive

RATE_HZ = 256


def episode(name):
    artefact = ARTEFACTS[name]
    samples = round(artefact.duration_s[1] * RATE_HZ)
    return artefact.episode(np.random.default_rng(0), samples, RATE_HZ)


def bipolar_signals(potentials, *labels):
    channels = []
    for label in labels:
        electrode, reference = label.split("-")
        channels.append(Channel(label, electrode, (reference,)))
    return derive(channels, potentials)


@pytest.mark.parametrize("name", ARTEFACTS)
def test_an_episode_starts_and_ends_without_a_step(name):
    potentials = episode(name)
    assert potentials.dtype == np.float32
    assert len(potentials) == len(ELECTRODES)
    assert np.abs(potentials[:, [0, -1]]).max() < 0.01 * np.abs(potentials).max()


def test_a_blink_is_positive_frontal_symmetric_and_quicker_to_rise_than_to_fall():
    left, right, back = bipolar_signals(episode("blink"), "FP1-F3", "FP2-F4", "P3-O1")
    np.testing.assert_allclose(left, right, atol=0.01)
    assert left.max() > 60
    assert left.max() > -3 * left.min()
    assert left.max() > 20 * np.abs(back).max()
    assert np.diff(left).max() > -np.diff(left).min()


def test_a_glance_drives_the_two_temples_in_opposite_directions():
    left, right = bipolar_signals(episode("glance"), "F7-CZ", "F8-CZ")
    assert np.corrcoef(left, right)[0, 1] < -0.99


def test_muscle_is_fast_and_spares_the_midline():
    temporal, midline = bipolar_signals(episode("muscle"), "F7-T7", "FZ-CZ")
    hz, power = signal.welch(temporal, RATE_HZ)
    assert power[hz > 20].sum() > 0.85 * power.sum()
    assert temporal.std() > 10 * midline.std()
