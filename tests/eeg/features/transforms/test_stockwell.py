import numpy as np
import pytest

from eeg.features.transforms.stockwell import Stockwell
from tests.eeg.wavelets.oracle import assert_phase_matches, simulated_eeg, split_frames


def direct_sum(windows, rate_hz, frequencies_hz, width):
    """Compute Stockwell's integral as a float64 sum, (..., rows, samples)."""
    times_s = np.arange(windows.shape[-1]) / rate_hz
    lags_s = times_s[:, None] - times_s
    rows = []
    for hz in frequencies_hz:
        exponent = np.maximum(-((lags_s * hz / width) ** 2) / 2, -200)  # denormals are slow
        gaussian = hz / (width * np.sqrt(2 * np.pi)) * np.exp(exponent)
        rows.append((windows * np.exp(-2j * np.pi * hz * times_s)) @ gaussian / rate_hz)
    return np.stack(rows, axis=-2)


def log_power(exact, pool):
    return np.log(split_frames(np.abs(exact) ** 2, pool).mean(-1) + 1e-3)


def test_the_defaults_give_log_power_and_phase_at_each_hertz_up_to_40():
    windows = simulated_eeg(1, 2, 260)
    exact = direct_sum(windows, 256, range(1, 41), width=1)
    features = Stockwell().apply(windows, 256)
    assert Stockwell().planes == ("power", "phase")
    assert features.shape == (1, 2, 2, 40, 32)
    assert features.dtype == np.float32
    np.testing.assert_allclose(features[:, 0], log_power(exact, 8), atol=1e-3)
    assert_phase_matches(features[:, 1], exact, 8)


def test_every_field_shapes_the_result():
    stockwell = Stockwell(width=2, low_hz=5, high_hz=20, rows=3, spacing="log", pool=7, phase=False)
    windows = simulated_eeg(2, 3, 200)
    expected = log_power(direct_sum(windows, 100, [5, 10, 20], width=2), 7)
    assert stockwell.planes == ("power",)
    assert stockwell.shape(100, 200) == (3, 28)
    np.testing.assert_allclose(stockwell.apply(windows, 100), expected[:, None], atol=1e-3)


def test_a_steady_tone_has_half_its_amplitude_and_keeps_its_starting_phase():
    tone = 6 * np.cos(2 * np.pi * 10 * np.arange(1024) / 256 + 0.7)
    power, phase = Stockwell().apply(tone.astype(np.float32)[None, None], 256)[0, :, 0, 9, 20:-20]
    np.testing.assert_allclose(power, np.log(9), atol=1e-3)
    np.testing.assert_allclose(phase, 0.7, atol=1e-3)


def test_a_pair_is_the_same_to_the_bit_in_any_batch():
    stockwell = Stockwell(rows=5, pool=3)
    windows = simulated_eeg(9, 7, 250)
    together = stockwell.apply(windows, 256)
    np.testing.assert_array_equal(stockwell.apply(windows[::-2, 2:3], 256), together[::-2, :, 2:3])


def test_silence_gives_the_floor_and_phase_zero():
    power, phase = Stockwell().apply(np.zeros((1, 1, 64), np.float32), 256)[0]
    np.testing.assert_allclose(power, np.log(1e-3), rtol=1e-6)
    assert not phase.any()


def test_a_huge_artefact_fits_float16():
    assert np.abs(Stockwell().apply(1e7 * simulated_eeg(1, 1, 64), 256)).max() < 100


@pytest.mark.parametrize(
    ("rate_hz", "samples", "cause"), [(64, 256, "Nyquist"), (256, 7, "pool must be")]
)
def test_windows_that_do_not_suit_are_refused(rate_hz, samples, cause):
    with pytest.raises(ValueError, match=cause):
        Stockwell().apply(simulated_eeg(1, 1, samples), rate_hz)
