import numpy as np
import pytest

from eeg.features.filters.butterworth import Butterworth

RATE_HZ = 128


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("frequency_hz", [0.5, 1, 10, 40, 50])
def test_a_tone_gets_the_textbook_gain_twice_and_no_delay(frequency_hz, order):
    tone = np.sin(2 * np.pi * frequency_hz * np.arange(30 * RATE_HZ) / RATE_HZ).astype(np.float32)
    low, at, high = np.tan(np.pi * np.array([1, frequency_hz, 40]) / RATE_HZ)
    prototype_frequency = (at**2 - low * high) / (at * (high - low))
    gain = 1 / (1 + prototype_frequency ** (2 * order))
    filtered = Butterworth(low_hz=1, high_hz=40, order=order).apply(tone, RATE_HZ)
    middle = slice(10 * RATE_HZ, 20 * RATE_HZ)
    assert filtered.dtype == np.float32
    np.testing.assert_allclose(filtered[middle], gain * tone[middle], atol=1e-5)


@pytest.mark.parametrize(
    ("low_hz", "high_hz", "order"), [(1, 40, 4), (0.5, 50, 8), (1, 40, 1), (8, 9, 6)]
)
def test_the_margin_hides_where_the_signal_was_cut(low_hz, high_hz, order):
    band = Butterworth(low_hz=low_hz, high_hz=high_hz, order=order)
    signal = np.random.default_rng(0).normal(size=(4, 100 * RATE_HZ)).astype(np.float32)
    margin = round(band.margin_s * RATE_HZ)
    start = 48 * RATE_HZ
    stop = 52 * RATE_HZ
    part = band.apply(signal[:, start - margin : stop + margin], RATE_HZ)[:, margin:-margin]
    whole = band.apply(signal, RATE_HZ)[:, start:stop]
    np.testing.assert_allclose(part, whole, atol=1e-3 * whole.std())


@pytest.mark.parametrize("shape", [(2, 1), (2, 9), (3, 2, 64)])
def test_a_masked_pair_of_any_length_stays_zero(shape):
    filtered = Butterworth().apply(np.zeros(shape, np.float32), RATE_HZ)
    np.testing.assert_array_equal(filtered, np.zeros(shape))


@pytest.mark.parametrize(("low_hz", "high_hz"), [(1, 64), (30, 20)])
def test_an_impossible_band_is_refused(low_hz, high_hz):
    with pytest.raises(ValueError, match="low_hz < high_hz < 64"):
        Butterworth(low_hz=low_hz, high_hz=high_hz).check(RATE_HZ, 512)
