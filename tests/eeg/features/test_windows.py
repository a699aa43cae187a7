import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from eeg.features.windows import spread_over_seconds, window_count, window_starts


def starts(duration_s, window_s, step_s):
    every = range(window_count(duration_s, window_s, step_s))
    return window_starts(duration_s, window_s, step_s, every)


def test_the_last_window_ends_with_the_segment():
    assert starts(10, 4, 4).tolist() == [0, 4, 6]
    assert starts(8, 4, 4).tolist() == [0, 4]
    assert starts(2, 4, 4).tolist() == [0]


def test_a_second_takes_the_mean_of_the_windows_over_it():
    values = np.array([0, 0.5, 1], np.float32)
    seconds = spread_over_seconds(values, starts(10, 4, 4), 4, 10)
    assert seconds.tolist() == [0, 0, 0, 0, 0.5, 0.5, 0.75, 0.75, 1, 1]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.integers(1, 9000), st.sampled_from([(4, 4), (1, 0.5), (23.6, 23.6), (0.5, 0.5), (3, 1)]))
def test_every_recorded_second_gets_a_value(hundredths, grid):
    duration_s = hundredths / 100
    window_s, step_s = grid
    starts_s = starts(duration_s, window_s, step_s)
    values = np.full(len(starts_s), 0.25, np.float32)
    seconds = spread_over_seconds(values, starts_s, window_s, duration_s)
    assert seconds.tolist() == [0.25] * math.ceil(duration_s)
