"""Removing blinks and other brief, slow artefacts by independent component analysis."""

from typing import ClassVar, Literal

import numpy as np
from pydantic import PositiveFloat, PositiveInt

from eeg.arrays import Bools, Float32, Float64
from eeg.features.filters.base import Filter

_LEAST_RANK = 4  # with fewer independent pairs, a component is mostly brain
_RANK_TOLERANCE = 1e-6  # of the largest variance; a closed chain of bipolar pairs sums to zero
_ITERATIONS = 20  # fixed, so that a window's result does not depend on the others
_LEAST_WINDOW_S = 2

_SLOW_HZ, _LEAST_SLOW_SHARE = 5, 0.7
_LONGEST_PERIOD_S, _MOST_RHYTHM = 1, 0.3


class Ica(Filter):
    """FastICA by deflation (Hyvärinen 1999) in each window, with kurtosis as the contrast.

    Up to `components` sources are found, each starting from the most unusual sample left, so
    nothing is random. One is removed if it is sparse (excess kurtosis above `min_kurtosis`), slow,
    and without a rhythm. Muscle stays, because it cannot be told safely from a fast seizure.
    """

    name: Literal["ica"] = "ica"
    components: PositiveInt = 3
    min_kurtosis: PositiveFloat = 5

    needs_windows: ClassVar[bool] = True

    def check(self, rate_hz: float, samples: int) -> None:
        if samples < round(_LEAST_WINDOW_S * rate_hz):
            raise ValueError(
                f"ica needs windows of {_LEAST_WINDOW_S} s or more, got {samples / rate_hz:g} s; "
                "raise window_s or drop the filter"
            )

    def apply(self, signal: Float32, rate_hz: float) -> Float32:
        cleaned = signal.copy()
        for window in cleaned.reshape(-1, *signal.shape[-2:]):
            channel_mask = window.any(axis=-1)
            if channel_mask.sum() >= _LEAST_RANK:
                window[channel_mask] -= self._artefacts(
                    window[channel_mask].astype(np.float64), rate_hz
                )
        return cleaned

    def _artefacts(self, window: Float64, rate_hz: float) -> Float64:
        """The part of `window`, (pairs, samples), that artefacts explain."""
        centred = window - window.mean(axis=-1, keepdims=True)
        white = _whitened(centred)
        if len(white) < _LEAST_RANK:
            return np.zeros_like(window)
        sources = _sparse_sources(white, min(self.components, len(white)))
        sparse = np.square(sources**2).mean(axis=-1) - 3 > self.min_kurtosis
        unwanted = sources[sparse & _slow_without_rhythm(sources, rate_hz)]
        mixing = centred @ unwanted.T / window.shape[-1]
        artefacts: Float64 = mixing @ unwanted
        return artefacts


def _whitened(centred: Float64) -> Float64:
    """Uncorrelated rows of unit variance that span the pairs: (rank, samples)."""
    variances, axes = np.linalg.eigh(centred @ centred.T / centred.shape[-1])
    kept = variances > _RANK_TOLERANCE * variances[-1]
    white: Float64 = (axes[:, kept] / np.sqrt(variances[kept])).T @ centred
    return white


def _sparse_sources(white: Float64, count: int) -> Float64:
    """Uncorrelated sources of unit variance, (count, samples)."""
    sources = np.empty((count, white.shape[-1]))
    for source in sources:
        direction = white[:, np.square(white).sum(axis=0).argmax()]
        for _ in range(_ITERATIONS):
            direction = direction / np.linalg.norm(direction)
            source[:] = direction @ white
            found, direction = direction, white @ (source**2 * source) / len(source) - 3 * direction
        white = white - np.outer(found, source)
    return sources


def _slow_without_rhythm(sources: Float64, rate_hz: float) -> Bools:
    """A short burst of spike-waves is as sparse and slow as a blink, but it repeats itself."""
    size = 2 * sources.shape[-1]  # padded, so that the autocorrelation does not wrap round
    power = np.abs(np.fft.rfft(sources, size)) ** 2
    slow = power[:, np.fft.rfftfreq(size, 1 / rate_hz) < _SLOW_HZ].sum(axis=-1) / power.sum(axis=-1)
    correlation = np.fft.irfft(power)[:, : round(_LONGEST_PERIOD_S * rate_hz) + 1]
    past_first_peak = np.minimum.accumulate(correlation, axis=-1) < 0
    rhythm = (correlation * past_first_peak).max(axis=-1) / correlation[:, 0]
    chosen: Bools = (slow > _LEAST_SLOW_SHARE) & (rhythm < _MOST_RHYTHM)
    return chosen
