"""Power and phase of the short-time Fourier transform, on the same grid as the CWT."""

from functools import cache
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import PositiveFloat

from eeg.arrays import Float32
from eeg.features.transforms.spectrogram import POWER_FLOOR, Spectrogram


class Stft(Spectrogram):
    """A Hamming taper of unit energy, centred on each run of `pool` samples.

    The planes are log(|X|^2 + POWER_FLOOR) and the angle of X at the taper's centre, in radians.
    The signal is zero outside its window.
    """

    name: Literal["stft"] = "stft"
    taper_s: PositiveFloat = 0.527  # CNN-ViT's 135 samples at 256 Hz

    def shape(self, rate_hz: float, samples: int) -> tuple[int, int]:
        shape = super().shape(rate_hz, samples)
        taper_samples = round(self.taper_s * rate_hz)
        if not self.pool <= taper_samples <= samples:
            raise ValueError(
                f"taper_s must be from {self.pool / rate_hz:g} (pool, so that no sample is "
                f"skipped) to {samples / rate_hz:g} (the window), got {self.taper_s:g}"
            )
        return shape

    def apply(self, windows: Float32, rate_hz: float) -> Float32:
        count, pairs, samples = windows.shape
        rows, frames = self.shape(rate_hz, samples)
        basis = _fourier_basis(self, rate_hz)
        taper_samples = basis.shape[1]
        padded = np.zeros((pairs, samples + taper_samples), np.float32)
        left_padding = taper_samples // 2
        # These are views of `padded`, so they show whichever window it holds.
        all_segments = sliding_window_view(padded, taper_samples, axis=1)
        segments = all_segments[:, self.pool // 2 :: self.pool]
        out = np.empty((count, len(self.planes), pairs, rows, frames), np.float32)
        for window, planes in zip(windows, out, strict=True):
            padded[:, left_padding : left_padding + samples] = window
            # A matrix product gives just the frequencies asked for, on any grid. There is one for
            # each pair, so the rounding does not depend on the batch.
            spectrum = basis @ np.ascontiguousarray(segments[:, :frames]).transpose(0, 2, 1)
            real = spectrum[:, :rows]
            imaginary = spectrum[:, rows:]
            np.log(real**2 + imaginary**2 + POWER_FLOOR, out=planes[0])
            if self.phase:
                np.arctan2(imaginary, real, out=planes[1])
        return out


@cache
def _fourier_basis(stft: Stft, rate_hz: float) -> Float32:
    """Return tapered waves, (2 * rows, taper samples): the real parts, then the imaginary ones."""
    taper = np.hamming(round(stft.taper_s * rate_hz))
    times_s = (np.arange(len(taper)) - len(taper) // 2) / rate_hz
    waves = np.exp(-2j * np.pi * np.outer(stft.frequencies_hz, times_s))
    waves *= taper / np.linalg.norm(taper)
    return np.concatenate([waves.real, waves.imag], dtype=np.float32)
