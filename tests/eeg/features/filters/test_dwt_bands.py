import numpy as np
import pytest
import pywt
from pydantic import ValidationError

from eeg.features.filters.dwt_bands import DwtBands
from tests.eeg.wavelets.oracle import simulated_eeg


@pytest.mark.parametrize("samples", [1024, 1001])
@pytest.mark.parametrize(("wavelet", "details"), [("db4", (3, 4, 5)), ("sym5", (4, 1))])
def test_the_result_is_the_sum_of_the_chosen_levels(wavelet, details, samples):
    signal = simulated_eeg(2, 3, samples)
    parts = pywt.mra(signal.astype(float), wavelet, 5, transform="dwt", mode="symmetric")
    filtered = DwtBands(wavelet=wavelet, details=details).apply(signal, 256)
    assert filtered.dtype == np.float32
    np.testing.assert_allclose(filtered, sum(parts[-level] for level in details), atol=1e-3)


@pytest.mark.filterwarnings("ignore:Level value of 5 is too high")
@pytest.mark.parametrize("wavelet", ["haar", "db4", "bior2.2"])
@pytest.mark.parametrize("samples", [2, 6, 37])
def test_a_signal_shorter_than_its_filters_is_mirrored_as_pywavelets_does(wavelet, samples):
    signal = simulated_eeg(19, samples)
    parts = pywt.mra(signal.astype(float), wavelet, 5, transform="dwt", mode="symmetric")
    filtered = DwtBands(wavelet=wavelet).apply(signal, 256)
    np.testing.assert_allclose(filtered, sum(parts[1:4]), atol=1e-3)


@pytest.mark.parametrize(("frequency_hz", "gain"), [(0.5, 0), (12, 1), (100, 0)])
def test_the_default_keeps_the_seizure_band(frequency_hz, gain):
    tone = np.sin(2 * np.pi * frequency_hz * np.arange(2048, dtype=np.float32) / 256)
    middle = DwtBands().apply(tone, 256)[256:-256]
    # db4 is short, so its stop band leaks a few per cent.
    assert middle.std() / tone.std() == pytest.approx(gain, abs=0.1)


@pytest.mark.parametrize("shape", [(2, 1), (2, 2), (2, 37), (0, 2, 64)])
def test_short_signals_and_empty_batches_keep_their_shape(shape):
    assert DwtBands().apply(np.ones(shape, np.float32), 256).shape == shape


def test_a_window_is_the_same_to_the_bit_in_any_batch():
    windows = simulated_eeg(3, 2, 301)
    alone = [DwtBands().apply(window, 256) for window in windows]
    np.testing.assert_array_equal(DwtBands().apply(windows, 256), alone)


@pytest.mark.parametrize(("key", "value"), [("wavelet", "morl"), ("details", ()), ("details", [0])])
def test_a_bad_field_is_named(key, value):
    with pytest.raises(ValidationError, match=key):
        DwtBands(**{key: value})
