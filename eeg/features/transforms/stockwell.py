"""Pooled power and phase of the Stockwell transform (S-transform), on the same grid as the CWT."""

from typing import Literal

import numpy as np
from pydantic import PositiveFloat

from eeg.arrays import Float32
from eeg.features.transforms.spectrogram import POWER_FLOOR, Spectrogram
from eeg.wavelets.morlet import Morlet


class Stockwell(Spectrogram):
    """S(f, b) = sum_n x[n] g(n - b) exp(-2 pi i f n / rate), with x zero outside its window.

    g is a Gaussian of unit area whose standard deviation is `width` cycles of f. The planes are
    log(mean |S|^2 + POWER_FLOOR) and the mean angle of S, over runs of `pool` samples.

    S is a Morlet transform of bandwidth 2 width^2, divided by the root of its scale, whose phase
    counts from the window's start. The CWT's kernel therefore does the work.
    """

    name: Literal["stockwell"] = "stockwell"
    width: PositiveFloat = 1

    def apply(self, windows: Float32, rate_hz: float) -> Float32:
        # Numba is slow to import, and reading a recipe does not need it.
        from eeg.wavelets.cpu import pooled

        self.shape(rate_hz, windows.shape[-1])  # Raises if the windows do not suit.
        bandwidth = 2 * self.width**2
        morlet = Morlet.at_frequencies(self.frequencies_hz, rate_hz, bandwidth=bandwidth, centre=1)
        power = pooled(windows, morlet, self.pool, phase=False)
        power /= np.array(morlet.scales, np.float32)[:, None]
        power += POWER_FLOOR
        np.log(power, out=power)
        if not self.phase:
            return power
        phase = _mean_phase(windows, morlet, self.pool)
        return np.concatenate([power, phase[:, None]], axis=1)


def _mean_phase(windows: Float32, morlet: Morlet, pool: int) -> Float32:
    """Turn (windows, pairs, samples) into the pooled angle of S, (windows, pairs, rows, frames)."""
    from eeg.kernels.simd import SIGNALS
    from eeg.wavelets.cpu import coefficients

    count, pairs, samples = windows.shape
    signals = windows.reshape(-1, samples)
    cycles = np.arange(samples) / np.array(morlet.scales)[:, None]
    carrier = np.exp(-2j * np.pi * cycles).astype(np.complex64)
    frames = samples // pool
    out = np.empty((len(signals), len(carrier), frames), np.float32)
    for first in range(0, len(signals), SIGNALS):
        group = coefficients(signals[first : first + SIGNALS], morlet)
        for index, values in enumerate(group, start=first):
            values *= carrier
            # Adding zero turns -0 into 0, so that silence has phase 0 and not pi.
            angles = np.arctan2(values.imag + 0, values.real + 0)
            sums = sum(angles[:, offset : frames * pool : pool] for offset in range(pool))
            out[index] = sums / pool
    return out.reshape(count, pairs, len(carrier), frames)
