"""The transform straight from its definition, in float64, and signals to try it on."""

import numpy as np


def simulated_eeg(*shape, seed=0):
    """Return 1/f noise in microvolts at 256 Hz, with alpha and an offset."""
    rng = np.random.default_rng(seed)
    spectrum = np.fft.rfft(rng.standard_normal(shape))
    noise = np.fft.irfft(spectrum / np.sqrt(np.arange(1, spectrum.shape[-1] + 1)), shape[-1])
    alpha = np.sin(2 * np.pi * 10 * np.arange(shape[-1]) / 256)
    return (200 * noise + 20 * alpha + 50).astype(np.float32)


def direct_cwt(signal, morlet):
    """Turn (..., samples) into (..., rows, samples), with no FFT and no wavelet cut short."""
    rows = []
    for scale in morlet.scales:
        t = np.arange(1 - signal.shape[-1], signal.shape[-1]) / scale
        psi = np.exp(2j * np.pi * morlet.centre * t) * np.exp(-(t**2) / morlet.bandwidth)
        psi /= np.sqrt(np.pi * morlet.bandwidth * scale)
        psi[np.abs(psi) < 1e-200] = 0  # Denormal numbers would only make this slow.
        flat = signal.reshape(-1, signal.shape[-1]).astype(np.float64)
        rows.append([np.correlate(psi, x, "valid")[::-1].conj() for x in flat])
    return np.swapaxes(rows, 0, 1).reshape(*signal.shape[:-1], len(rows), -1)


def split_frames(values, pool):
    """Turn (..., samples) into (..., frames, pool)."""
    frames = values.shape[-1] // pool
    return values[..., : frames * pool].reshape(*values.shape[:-1], frames, pool)


def relative_error(actual, exact):
    """Return the worst error, relative to the peak of its own signal and scale."""
    assert actual.shape == exact.shape
    return (np.abs(actual - exact).max(-1) / np.abs(exact).max(-1)).max()


def assert_phase_matches(actual, exact, pool):
    """Compare pooled phase wherever rounding cannot move an angle far or across the cut at pi."""
    margin = 1e-3 * np.abs(exact).max(-1, keepdims=True)
    distance_to_cut = np.where(exact.real < 0, np.abs(exact.imag), np.abs(exact))
    stable = split_frames(distance_to_cut > margin, pool).all(-1)
    assert stable.mean() > 0.5
    expected = split_frames(np.angle(exact), pool).mean(-1)
    np.testing.assert_allclose(actual[stable], expected[stable], atol=1e-3)
