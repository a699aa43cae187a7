import numpy as np
import pytest
from sklearn.decomposition import FastICA

from eeg.features.filters.butterworth import Butterworth
from eeg.features.filters.ica import Ica

RATE_HZ = 128
TIME_S = np.arange(10 * RATE_HZ) / RATE_HZ
FRONTAL = np.array([1, 0.4, 0.1, 0, 0.9, 0.3, 0.1, 0])[:, None]


def band_passed(signal):
    return Butterworth(low_hz=1, high_hz=40).apply(signal, RATE_HZ)


def background(seed=0):
    random = np.random.default_rng(seed)
    sources = band_passed(random.normal(size=(8, len(TIME_S))).cumsum(axis=-1))
    mixing = 5 * (np.eye(8) + 0.2 * random.normal(size=(8, 8)))
    return (mixing @ sources).astype(np.float32)


def gaussians(times_s, width_s):
    return sum(np.exp(-0.5 * ((TIME_S - at_s) / width_s) ** 2) for at_s in times_s)


def blinks():
    return band_passed(250 * FRONTAL * gaussians([1.5, 4.2, 8], 0.07))


def spike_waves(start_s, stop_s, rate_hz):
    spikes_s = np.arange(start_s, stop_s, 1 / rate_hz)
    return band_passed(
        300 * FRONTAL * (gaussians(spikes_s, 0.012) + gaussians(spikes_s + 0.14, 0.055))
    )


def cleaned(signal):
    return Ica().apply(signal, RATE_HZ)


@pytest.mark.parametrize("seed", range(3))
def test_blinks_go_and_the_background_stays(seed):
    brain = background(seed)
    assert np.var(cleaned(brain + blinks()) - brain) < 0.1 * np.var(blinks())


def test_what_is_removed_is_the_component_that_scikit_learn_finds():
    window = background() + blinks()
    reference = FastICA(fun="cube", random_state=0, tol=0.01, algorithm="deflation")
    sources = reference.fit_transform(window.T.astype(float))
    blink = (sources**4).mean(axis=0).argmax()
    expected = np.outer(reference.mixing_[:, blink], sources[:, blink])
    assert np.var(window - cleaned(window) - expected) < 0.01 * np.var(expected)


@pytest.mark.parametrize(
    ("start_s", "stop_s", "rate_hz"), [(0, 10, 3), (0, 10, 1.5), (8.7, 10, 3), (4, 5, 3)]
)
def test_a_spike_wave_rhythm_stays_even_if_it_is_brief(start_s, stop_s, rate_hz):
    window = background() + spike_waves(start_s, stop_s, rate_hz)
    np.testing.assert_array_equal(cleaned(window), window)


def test_lone_spikes_stay():
    window = background() + band_passed(400 * FRONTAL * gaussians([2, 7], 0.012))
    np.testing.assert_array_equal(cleaned(window), window)


def test_blinks_go_from_beside_a_seizure():
    brain = background() + spike_waves(0, 10, 3)[::-1]
    error = cleaned(brain + blinks()) - brain
    # What of the seizure happens to correlate with the blinks goes with them.
    assert np.var(error[-1]) < 0.02 * np.var(brain[-1])
    assert np.var(error[0]) < 0.05 * np.var(blinks()[0])


def test_a_pair_that_closes_a_chain_and_a_masked_pair_change_nothing():
    window = background() + blinks()
    wiring = np.vstack([np.eye(8), -np.ones(8), np.zeros(8)]).astype(np.float32)
    result = cleaned(wiring @ window)
    assert not result[-1].any()
    np.testing.assert_allclose(result, wiring @ cleaned(window), atol=0.01)


@pytest.mark.parametrize("sources", [[], [0], [0, 1, 2], [0, 0, 0, 1, 1]])
def test_too_few_independent_pairs_are_left_alone(sources):
    window = np.zeros((8, len(TIME_S)), np.float32)
    window[: len(sources)] = (background() + blinks())[sources]
    np.testing.assert_array_equal(cleaned(window), window)


def test_a_window_gets_the_same_bits_alone_and_among_others():
    windows = np.stack([background(seed) + blinks() for seed in range(3)])
    together = cleaned(windows)
    assert together.dtype == np.float32
    np.testing.assert_array_equal(together[1], cleaned(windows[1]))
    np.testing.assert_array_equal(windows[1], background(1) + blinks())


def test_short_windows_are_refused():
    with pytest.raises(ValueError, match="windows of 2 s or more, got 1 s"):
        Ica().check(RATE_HZ, RATE_HZ)
