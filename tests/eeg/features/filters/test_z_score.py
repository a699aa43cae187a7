import numpy as np
import pytest
from scipy.stats import zscore

from eeg.features.filters.z_score import ZScore


@pytest.fixture
def windows():
    noise = np.random.default_rng(0).normal(size=(2, 3, 250))
    return ((noise + 2) * [[[5], [80], [0]], [[300], [1], [0]]]).astype(np.float32)


def test_each_valid_pair_is_standardised(windows):
    scaled = ZScore().apply(windows, 100)
    assert scaled.dtype == np.float32
    np.testing.assert_allclose(scaled[:, :2], zscore(windows[:, :2], axis=-1), atol=1e-5)


def test_over_a_window_the_valid_pairs_share_one_spread(windows):
    centred = windows[:, :2] - windows[:, :2].mean(axis=-1, keepdims=True)
    scaled = ZScore(over="window").apply(windows, 100)
    assert scaled.dtype == np.float32
    np.testing.assert_allclose(scaled[:, :2], zscore(centred, axis=(1, 2)), atol=1e-5)


@pytest.mark.parametrize("over", ["pair", "window"])
@pytest.mark.parametrize("level_uv", [0, 123.456])
def test_a_flat_pair_becomes_zero(over, level_uv):
    assert not ZScore(over=over).apply(np.full((1, 2, 250), level_uv, np.float32), 100).any()
