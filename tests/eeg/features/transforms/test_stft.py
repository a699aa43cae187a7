import numpy as np
import pytest
from pydantic import ValidationError
from scipy.signal import ShortTimeFFT
from scipy.signal.windows import hamming

from eeg.features.transforms.stft import Stft
from tests.eeg.wavelets.oracle import simulated_eeg


def scipy_stft(windows, rate_hz, taper, pool):
    """Return a row for each whole hertz from 0, and a frame at the middle of each run of `pool`."""
    window = hamming(taper) / np.sqrt(np.sum(hamming(taper) ** 2))
    transform = ShortTimeFFT(window, hop=pool, fs=rate_hz, mfft=rate_hz)
    frames = {"p0": 0, "p1": windows.shape[-1] // pool, "k_offset": pool // 2}
    return np.apply_along_axis(transform.stft, -1, windows.astype(np.float64), **frames)


def test_the_defaults_give_scipys_log_power_and_phase_at_each_hertz_up_to_40():
    windows = simulated_eeg(2, 3, 1024)
    exact = scipy_stft(windows, 256, taper=135, pool=8)[:, :, 1:41]
    features = Stft().apply(windows, 256)
    assert Stft().planes == ("power", "phase")
    assert features.shape == (2, 2, 3, 40, 128)
    assert features.dtype == np.float32
    np.testing.assert_allclose(features[:, 0], np.log(np.abs(exact) ** 2 + 1e-3), atol=1e-3)
    np.testing.assert_allclose(np.exp(1j * features[:, 1]), exact / np.abs(exact), atol=1e-3)


def test_every_field_shapes_the_result():
    stft = Stft(taper_s=0.3, low_hz=5, high_hz=20, rows=3, spacing="log", pool=7, phase=False)
    windows = simulated_eeg(2, 3, 200)
    power = np.abs(scipy_stft(windows, 100, taper=30, pool=7)[:, :, [5, 10, 20]]) ** 2
    assert stft.planes == ("power",)
    assert stft.shape(100, 200) == (3, 28)
    np.testing.assert_allclose(stft.apply(windows, 100), np.log(power + 1e-3)[:, None], atol=1e-3)


def test_a_pair_is_the_same_to_the_bit_in_any_batch():
    stft = Stft(rows=5, pool=3)
    windows = simulated_eeg(9, 7, 250)
    together = stft.apply(windows, 256)
    np.testing.assert_array_equal(stft.apply(windows[::-2, 2:3], 256), together[::-2, :, 2:3])


def test_silence_gives_the_floor_and_phase_zero():
    power, phase = Stft().apply(np.zeros((1, 1, 256), np.float32), 256)[0]
    np.testing.assert_allclose(power, np.log(1e-3), rtol=1e-6)
    assert not phase.any()


def test_a_huge_artefact_fits_float16():
    assert np.abs(Stft().apply(1e7 * simulated_eeg(1, 1, 256), 256)).max() < 100


@pytest.mark.parametrize(
    ("stft", "rate_hz", "samples", "cause"),
    [
        (Stft(), 64, 256, "Nyquist"),
        (Stft(), 256, 7, "pool must be"),
        (Stft(), 256, 128, r"taper_s must be .* to 0\.5 "),
        (Stft(taper_s=0.1, pool=32), 256, 256, r"taper_s must be from 0\.125 "),
    ],
)
def test_windows_that_do_not_suit_are_refused(stft, rate_hz, samples, cause):
    with pytest.raises(ValueError, match=cause):
        stft.shape(rate_hz, samples)
    with pytest.raises(ValueError, match=cause):
        stft.apply(simulated_eeg(1, 1, samples), rate_hz)


@pytest.mark.parametrize(("key", "value"), [("taper_s", 0), ("low_hz", 41), ("spacing", "x")])
def test_a_bad_field_is_named(key, value):
    with pytest.raises(ValidationError, match=key):
        Stft(**{key: value})
