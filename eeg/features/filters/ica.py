"""Removing blinks and other brief, slow artefacts by independent component analysis."""

from typing import ClassVar, Literal

import numpy as np
from pydantic import PositiveFloat, PositiveInt

from eeg.arrays import Bools, Float32, Float64
from eeg.features.filters.base import Filter

_MIN_RANK = 4  # with fewer independent pairs, a component is mostly brain
_RANK_TOLERANCE = 1e-6  # of the largest variance; a closed chain of bipolar pairs sums to zero
_ITERATIONS = 20  # fixed, so that a window's result does not depend on the others
_MIN_WINDOW_S = 2

# A source is slow if more than this share of its power lies below this frequency.
_MIN_SLOW_SHARE = 0.7
_SLOW_HZ = 5
# A source has a rhythm if its autocorrelation returns to this level within this time.
_RHYTHM_CORRELATION = 0.3
_LONGEST_PERIOD_S = 1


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
        if samples < round(_MIN_WINDOW_S * rate_hz):
            raise ValueError(
                f"ica needs windows of {_MIN_WINDOW_S} s or more, got {samples / rate_hz:g} s; "
                "raise window_s or drop the filter"
            )

    def apply(self, signal: Float32, rate_hz: float) -> Float32:
        cleaned = signal.copy()
        for window in cleaned.reshape(-1, *signal.shape[-2:]):
            channel_mask = window.any(axis=-1)
            if channel_mask.sum() >= _MIN_RANK:
                valid_pairs = window[channel_mask].astype(np.float64)
                window[channel_mask] -= self._estimate_artefacts(valid_pairs, rate_hz)
        return cleaned

    def _estimate_artefacts(self, window: Float64, rate_hz: float) -> Float64:
        """Return the part of `window`, (pairs, samples), that artefacts explain."""
        centred = window - window.mean(axis=-1, keepdims=True)
        white = _whiten(centred)
        if len(white) < _MIN_RANK:
            return np.zeros_like(window)
        sources = _find_sparse_sources(white, min(self.components, len(white)))
        excess_kurtosis = np.square(sources**2).mean(axis=-1) - 3
        is_sparse = excess_kurtosis > self.min_kurtosis
        unwanted = sources[is_sparse & _is_slow_without_rhythm(sources, rate_hz)]
        mixing = centred @ unwanted.T / window.shape[-1]
        artefacts: Float64 = mixing @ unwanted
        return artefacts


def _whiten(centred: Float64) -> Float64:
    """Return uncorrelated rows of unit variance that span the pairs: (rank, samples)."""
    covariance = centred @ centred.T / centred.shape[-1]
    variances, axes = np.linalg.eigh(covariance)
    kept = variances > _RANK_TOLERANCE * variances[-1]
    whitening = (axes[:, kept] / np.sqrt(variances[kept])).T
    white: Float64 = whitening @ centred
    return white


def _find_sparse_sources(white: Float64, count: int) -> Float64:
    """Find uncorrelated sources of unit variance, (count, samples)."""
    sources = np.empty((count, white.shape[-1]))
    for source in sources:
        most_unusual = np.square(white).sum(axis=0).argmax()
        estimate = white[:, most_unusual]
        for _ in range(_ITERATIONS):
            direction = estimate / np.linalg.norm(estimate)
            source[:] = direction @ white
            # FastICA's fixed-point step for kurtosis.
            estimate = white @ (source**2 * source) / len(source) - 3 * direction
        white = white - np.outer(direction, source)
    return sources


def _is_slow_without_rhythm(sources: Float64, rate_hz: float) -> Bools:
    """Say which of `sources`, (count, samples), are slow and do not repeat themselves.

    A short burst of spike-waves is as sparse and slow as a blink, but it repeats itself.
    """
    fft_size = 2 * sources.shape[-1]  # Padded, so that the autocorrelation does not wrap round.
    power = np.abs(np.fft.rfft(sources, fft_size)) ** 2
    slow_bins = np.fft.rfftfreq(fft_size, 1 / rate_hz) < _SLOW_HZ
    slow_share = power[:, slow_bins].sum(axis=-1) / power.sum(axis=-1)

    longest_lag = round(_LONGEST_PERIOD_S * rate_hz)
    correlation = np.fft.irfft(power)[:, : longest_lag + 1]
    past_first_peak = np.minimum.accumulate(correlation, axis=-1) < 0
    next_peak = (correlation * past_first_peak).max(axis=-1) / correlation[:, 0]
    chosen: Bools = (slow_share > _MIN_SLOW_SHARE) & (next_peak < _RHYTHM_CORRELATION)
    return chosen
