import numpy as np
import pytest
import torch
from scipy.signal import fftconvolve

from eeg.features.transforms.cwt_power import CwtPower

RATE_HZ = 96
POOL = 24


def direct_power(signal, transform):
    """Convolve with each wavelet in float64, and pool the power."""
    rows = []
    for hz in transform.frequencies_hz:
        scale = transform.centre * RATE_HZ / hz
        t = np.arange(-800, 801) / scale
        wavelet = np.exp(2j * np.pi * transform.centre * t - t**2 / transform.bandwidth)
        values = fftconvolve(signal, wavelet, "same") / np.sqrt(np.pi * transform.bandwidth * scale)
        rows.append((np.abs(values) ** 2).reshape(-1, POOL).mean(axis=1))
    return np.array(rows)


@pytest.mark.parametrize(("bandwidth", "seconds"), [(2, 64), (4, 47), (1, 60), (2, 700), (4, 600)])
def test_it_is_the_pooled_power_of_a_direct_convolution(bandwidth, seconds):
    transform = CwtPower(bandwidth=bandwidth, high_hz=24, rows=14, spacing="log", pool=POOL)
    signal = np.random.default_rng(0).normal(0, 30, seconds * RATE_HZ)
    ours = np.exp(transform.apply(signal.astype(np.float32)[None, None], RATE_HZ)[0, 0, 0])
    inside = slice(4 * transform.margin_s, -4 * transform.margin_s)
    ours = ours[:, inside]
    exact = direct_power(signal, transform)[:, inside]
    error = np.abs(ours - exact) / exact.mean(axis=1, keepdims=True)
    # A frame's mean is taken from a few points, so it is close and not exact.
    assert error.mean(axis=1).max() < 0.08
    np.testing.assert_allclose(ours.mean(axis=1), exact.mean(axis=1), rtol=0.01)


@pytest.mark.parametrize(("pool", "samples"), [(24, 6001), (7, 1000), (11, 11), (1, 333)])
def test_any_pool_and_length_give_what_torch_computes(pool, samples):
    transform = CwtPower(low_hz=2, high_hz=48, rows=9, spacing="log", pool=pool)
    signal = np.random.default_rng(0).normal(0, 30, (2, 5, samples)).astype(np.float32)
    expected = transform.apply_on_device(torch.from_numpy(signal), RATE_HZ).numpy()
    np.testing.assert_allclose(transform.apply(signal, RATE_HZ), expected, atol=2e-3)


@pytest.mark.parametrize("frames_past_a_block", [1, 5, 9])
def test_blocks_that_nearly_coincide_give_the_same_bits_in_any_batch(frames_past_a_block):
    transform = CwtPower(high_hz=36, rows=4, spacing="log", pool=POOL)
    frames = 512 + 3 * 478 + frames_past_a_block
    signal = np.random.default_rng(0).normal(0, 30, (1, 1, frames * POOL)).astype(np.float32)
    # Each copy has five blocks, so they fall differently into the groups of eight.
    together = transform.apply(signal.repeat(8, axis=1), RATE_HZ)
    np.testing.assert_array_equal(together, transform.apply(signal, RATE_HZ).repeat(8, axis=2))


def test_a_click_lands_in_its_own_frame():
    signal = np.zeros((1, 1, 40 * RATE_HZ), np.float32)
    signal[..., 80 * POOL + 11 : 80 * POOL + 13] = 500
    power = CwtPower(high_hz=32, spacing="log", pool=POOL).apply(signal, RATE_HZ)[0, 0, 0]
    assert set(power.argmax(axis=1)) == {80}


def test_the_blocks_of_a_long_signal_leave_no_seam():
    transform = CwtPower(high_hz=36, rows=24, spacing="log", pool=POOL)
    signal = np.random.default_rng(0).normal(0, 30, (1, 9, 601 * RATE_HZ)).astype(np.float32)
    whole = np.exp(transform.apply(signal, RATE_HZ))
    for start_s in range(0, 401, 100):
        excerpt = signal[..., start_s * RATE_HZ : (start_s + 200) * RATE_HZ]
        part = np.exp(transform.apply(excerpt, RATE_HZ))
        first_frame = start_s * RATE_HZ // POOL
        gap = np.abs(whole[..., first_frame + 20 : first_frame + 780] - part[..., 20:780])
        assert (gap / part.mean(axis=-1, keepdims=True)).max() < 0.01


def test_a_long_signal_gives_the_same_bits_alone_and_among_others():
    transform = CwtPower(high_hz=36, rows=24, spacing="log", pool=POOL)
    signal = np.random.default_rng(0).normal(0, 30, (1, 7, 300 * RATE_HZ + 5)).astype(np.float32)
    signal[0, 2] = np.nan
    alone = transform.apply(signal[:, 6:], RATE_HZ)
    np.testing.assert_array_equal(alone, transform.apply(signal, RATE_HZ)[:, :, 6:])
    assert np.isfinite(alone).all()
