import numpy as np
import pywt

from eeg.excerpt import read_excerpt
from eeg.features.extract import extract_features
from eeg.features.settings import FeatureSettings
from tests.edf_files import Channel, edf_bytes, noise, open_recording

SETTINGS = FeatureSettings(
    montage=["Fp1-F7", "F7-T3"],
    min_pairs=1,
    rate_hz=256,
    window_s=4,
    step_s=4,
    window_filters=["dwt-bands"],
    transform="cwt",
)


def test_features_equal_a_plain_float64_rendering_of_the_paper():
    counts = noise(0, 2560)
    data = edf_bytes([Channel("FP1-F7", counts)])
    source, header, (segment,), montage = open_recording(data, SETTINGS.pairs)
    excerpt = read_excerpt(source, header, segment, montage, 0, 10)
    features = extract_features(excerpt, np.array([0.0, 5.5]), SETTINGS)

    levels = pywt.wavedec(0.1 * counts[1408:2432], "db4", level=5)
    kept = [level if 1 <= index <= 3 else 0 * level for index, level in enumerate(levels)]
    band = pywt.waverec(kept, "db4")
    for hertz in (5, 12, 30):
        scale = 256 / hertz
        t = np.arange(-300, 301) / scale
        wavelet = np.exp(2j * np.pi * t - t**2) / np.sqrt(np.pi * scale)
        power = (np.abs(np.convolve(band, wavelet, "same")) ** 2).reshape(128, 8).mean(axis=1)
        np.testing.assert_allclose(features.values[1, 0, 0, hertz - 1], np.log(power), atol=0.02)
    assert features.values.shape == (2, 2, 2, 40, 128)
    assert features.channel_mask.tolist() == [[True, False], [True, False]]
