import numpy as np
import pytest
from scipy import signal

from eeg.channels.bad_channels import SignalSeconds
from eeg.channels.machine_signals import find_machine_seconds

RATE_HZ = 256
SIGNALS = 12
TIME_S = np.arange(30 * RATE_HZ) / RATE_HZ
DURING = (TIME_S >= 10) & (TIME_S < 20)
ALL_DURING = [[index, second] for index in range(SIGNALS) for second in range(10, 20)]


def eeg():
    """Return simulated background of about 15 uV."""
    white = np.random.default_rng(0).normal(0, 5, (SIGNALS, len(TIME_S)))
    return signal.lfilter([1], [1, -0.95], white)


def sine(frequency_hz):
    return np.sin(2 * np.pi * frequency_hz * TIME_S)


def marked(signals_uv):
    counts = (signals_uv * 10).round().astype(np.float32).reshape(SIGNALS, -1, RATE_HZ)
    signals = SignalSeconds(counts, np.full(SIGNALS, 0.1, np.float32))
    return np.argwhere(find_machine_seconds(signals)).tolist()


@pytest.mark.parametrize(
    "wave_uv",
    [
        50 * sine(5),
        25 * sine(0.7),
        50 * np.sign(sine(1) + 0.01),
        2 * eeg()[0],  # a biological calibration: one derivation on every channel
    ],
)
def test_one_wave_on_every_signal_is_a_calibration(wave_uv):
    generator = np.random.default_rng(1)
    gains = generator.normal(1, 0.01, (SIGNALS, 1))
    noise_uv = generator.normal(0, 0.4, (SIGNALS, len(TIME_S)))
    assert marked(np.where(DURING, gains * wave_uv + noise_uv, eeg())) == ALL_DURING


@pytest.mark.parametrize("wave", [sine(7.8), sine(31.2), np.sign(sine(15.1))])
def test_a_current_through_unequal_impedances_is_an_impedance_check(wave):
    amplitudes_uv = np.linspace(400, 2000, SIGNALS)[:, None]
    assert marked(eeg() + DURING * amplitudes_uv * wave) == ALL_DURING


def test_a_check_of_one_electrode_masks_that_one_alone():
    signals_uv = eeg()
    signals_uv[3] += DURING * 1000 * sine(10)
    assert marked(signals_uv) == [[3, second] for second in range(10, 20)]


@pytest.mark.parametrize(
    "added_uv",
    [
        pytest.param(0, id="nothing"),
        pytest.param(2000 * sine(16.7), id="a wave on the reference"),
        pytest.param(np.linspace(400, 2000, SIGNALS)[:, None] * sine(50), id="mains"),
        pytest.param(np.linspace(400, 2000, SIGNALS)[:, None] * sine(110), id="a stimulator"),
        pytest.param(
            np.linspace(400, 900, SIGNALS)[:, None] * signal.chirp(TIME_S, 8, 30, 2),
            id="a rhythm that slows as a seizure's does",
        ),
    ],
)
def test_eeg_under_other_waves_is_kept(added_uv):
    assert marked(eeg() + added_uv) == []
