import numpy as np
import pytest

from eeg.channels.bad_channels import SignalSeconds, find_bad_seconds, interpolate_bad_seconds

TIME_S = np.arange(256) / 256
LINE_NOISE = np.sin(2 * np.pi * 50 * TIME_S)


def bad_seconds_with(second, everywhere=0):
    """Change second 1 of signal 2 by the function `second`, and list the bad (signal, second)."""
    counts = np.random.default_rng(0).normal(0, 30, (6, 4, 256)) + everywhere
    counts[2, 1] = second(counts[2, 1])
    signals = SignalSeconds((counts * 10).round().astype(np.float32), np.full(6, 0.1, np.float32))
    return np.argwhere(find_bad_seconds(signals)).tolist()


@pytest.mark.parametrize(
    "second",
    [
        lambda x: 0 * x + 3276,
        lambda x: x / 500,
        lambda x: (40 * x).clip(-800, 800),
        lambda x: np.where(TIME_S < 0.4, 2000, x),
        lambda x: x + 900 * LINE_NOISE,
        lambda x: x + 9000 * TIME_S,
    ],
)
def test_a_flat_saturated_or_disconnected_second_is_found_and_no_other(second):
    assert bad_seconds_with(second) == [[2, 1]]


def test_a_large_seizure_muscle_and_line_noise_on_every_signal_are_not_bad():
    assert bad_seconds_with(lambda x: x + 900 * np.sin(2 * np.pi * 3 * TIME_S)) == []
    assert bad_seconds_with(lambda x: 15 * x) == []
    assert bad_seconds_with(lambda x: x, everywhere=500 * LINE_NOISE) == []


@pytest.mark.parametrize("samples", [125, 256])
def test_the_measures_of_16_bit_seconds_are_those_of_plain_numpy(samples):
    noise = np.random.default_rng(0).normal(0, 20_000, (2, 5, samples))
    counts = noise.clip(-32768, 32767).astype(np.int16)
    signals = SignalSeconds(counts, np.full(2, -0.5, np.float32))
    low = counts.min(axis=-1, keepdims=True)
    high = counts.max(axis=-1, keepdims=True)
    amplitudes = np.abs(np.fft.rfft(counts)) * 2 / samples
    np.testing.assert_array_equal(signals.range_uv, np.ptp(counts / 2, axis=-1))
    np.testing.assert_array_equal(
        signals.extreme_count, ((counts == low) | (counts == high)).sum(-1)
    )
    np.testing.assert_allclose(signals.line_noise_uv, amplitudes[..., [50, 60]].max(-1) / 2, 1e-4)


def test_interpolation_leaves_no_step():
    signal = np.array([[9, 9, 1, 2, 9, 9, 4, 5]], np.float32)
    interpolate_bad_seconds(signal, np.array([[True, False, True, False]]))
    assert signal.tolist() == [[1, 1, 1, 2, 2, 4, 4, 5]]
