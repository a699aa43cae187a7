import numpy as np

from eeg.features.filters.detrend import Detrend


def test_each_pair_of_each_window_loses_its_own_least_squares_line():
    windows = np.random.default_rng(0).normal(size=(2, 3, 200)).cumsum(axis=-1).astype(np.float32)
    windows[:, 1] = 0
    given = windows.copy()
    time = np.arange(200)
    lines = [[np.polyval(np.polyfit(time, pair, 1), time) for pair in window] for window in windows]
    detrended = Detrend().apply(given, 100)
    assert detrended.dtype == np.float32
    assert not detrended[:, 1].any()
    np.testing.assert_allclose(detrended, windows - lines, atol=1e-4)
    np.testing.assert_array_equal(given, windows)
