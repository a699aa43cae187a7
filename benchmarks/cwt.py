"""CNN-ViT's features against the same from PyWavelets, on one core.

Run `python -m benchmarks.cwt [EDF file]`. It exits 1 if the speed or the accuracy is off target.
"""

import argparse
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyedflib
import pywt
import soxr
from numpy.typing import NDArray

from eeg.arrays import Float32
from eeg.features.filters.dwt_bands import DwtBands
from eeg.features.transforms.cwt import Cwt
from eeg.features.transforms.spectrogram import POWER_FLOOR
from eeg.wavelets.cpu import coefficients
from eeg.wavelets.morlet import Morlet

TARGET_RATIO = 10
MAX_ERROR = 1e-3
RATE_HZ = 256
WINDOW_S = 4
PAIRS = 18
SAMPLES = RATE_HZ * WINDOW_S
WINDOWS = 16
BATCH_SIZES = (1, 2, 4, 8, 16)
REPEATS = 3
BANDS = DwtBands()
CWT = Cwt()


class Timing(NamedTuple):
    """CPU seconds for an hour of signal, at one batch size. The least is the quickest."""

    seconds: float
    batch: int


def simulated_signal(samples: int) -> Float32:
    """Return seeded 1/f noise, (pairs, samples), of 30 microvolts RMS."""
    white = np.random.default_rng(0).standard_normal((PAIRS, samples))
    spectrum = np.fft.rfft(white)
    noise = np.fft.irfft(spectrum / np.sqrt(np.arange(1, spectrum.shape[1] + 1)), samples)
    return np.asarray(30 * noise / noise.std(), np.float32)


def recorded_signal(path: Path, samples: int) -> Float32:
    """Read the start of a file's first channels, (pairs, samples), repeated if it is short."""
    with pyedflib.EdfReader(str(path)) as edf:
        channels = []
        for channel in range(min(PAIRS, edf.signals_in_file)):
            rate_hz = edf.getSampleFrequency(channel)
            count = min(edf.getNSamples()[channel], math.ceil(samples * rate_hz / RATE_HZ))
            resampled = soxr.resample(edf.readSignal(channel, 0, count), rate_hz, RATE_HZ)
            channels.append(np.resize(resampled, samples))
    return np.resize(channels, (PAIRS, samples)).astype(np.float32)


def our_features(windows: Float32) -> Float32:
    """Compute CNN-ViT's features as ictal does."""
    return CWT.apply(BANDS.apply(windows, RATE_HZ), RATE_HZ)


def pywt_name(cwt: Cwt) -> str:
    """Return PyWavelets' name for the wavelet of `cwt`."""
    return f"cmor{cwt.bandwidth:.1f}-{cwt.centre:.1f}"


def mean_of_frames(values: np.ndarray, pool: int) -> np.ndarray:
    """Average (..., samples) into (..., samples // pool)."""
    frames = values.reshape(*values.shape[:-1], -1, pool)
    # A matrix product pools much faster than `mean` does over so short an axis.
    return np.asarray(frames @ np.full(pool, 1 / pool, np.float32))


def pooled_log_power(coefficients: np.ndarray, pool: int) -> Float32:
    """Turn another library's coefficients, (..., samples), into ictal's power plane."""
    power = mean_of_frames(np.abs(coefficients) ** 2, pool)
    return np.asarray(np.log(power + POWER_FLOOR), np.float32)


def pywt_features(windows: Float32) -> Float32:
    """Compute the same features in float32, with one `pywt.cwt` call for the whole batch."""
    filtered = BANDS.apply(windows, RATE_HZ)
    values, _ = pywt.cwt(filtered, CWT.morlet(RATE_HZ).scales, pywt_name(CWT), method="fft")
    power = pooled_log_power(values, CWT.pool)
    phase = mean_of_frames(np.angle(values), CWT.pool)
    return np.stack([power, phase]).transpose(2, 0, 3, 1, 4)


def time_features(features: Callable[[Float32], Float32], windows: Float32, batch: int) -> Timing:
    """Time `features` over all of `windows`, `batch` at a time."""
    start_s = time.process_time()
    for first in range(0, len(windows), batch):
        features(windows[first : first + batch])
    spent_s = time.process_time() - start_s
    return Timing(spent_s * 3600 / (WINDOW_S * len(windows)), batch)


def best_timings(windows: Float32) -> tuple[Timing, Timing]:
    """Return the best timing of our features, and that of PyWavelets'."""
    our_features(windows[:1])  # Compiles and plans.
    ours = []
    theirs = []
    # They take turns, so that other load on the machine slows both.
    for batch in BATCH_SIZES * REPEATS:
        ours.append(time_features(our_features, windows, batch))
        theirs.append(time_features(pywt_features, windows, batch))
    return min(ours), min(theirs)


def direct_convolution(signal: Float32, morlet: Morlet) -> NDArray[np.complex128]:
    """Apply the definition in float64, with nothing cut off: (samples,) to (rows, samples)."""
    rows = []
    for scale in morlet.scales:
        t = np.arange(1 - len(signal), len(signal)) / scale
        psi = np.exp(2j * np.pi * morlet.centre * t - t**2 / morlet.bandwidth)
        rows.append(np.convolve(signal, psi, "valid") / np.sqrt(np.pi * morlet.bandwidth * scale))
    return np.array(rows)


def kernel_error(window: Float32) -> float:
    """Return the worst error in (pairs, samples), relative to the peak of its pair and scale."""
    signals = BANDS.apply(window, RATE_HZ)
    morlet = CWT.morlet(RATE_HZ)
    exact = np.array([direct_convolution(signal, morlet) for signal in signals])
    errors = np.abs(coefficients(signals, morlet) - exact).max(-1)
    peaks = np.maximum(np.abs(exact).max(-1), np.finfo(np.float32).tiny)
    return float(np.max(errors / peaks))


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cwt", description=__doc__)
    parser.add_argument("edf", nargs="?", type=Path, help="default: simulated 1/f noise")
    path = parser.parse_args().edf
    samples = WINDOWS * SAMPLES
    try:
        signal = recorded_signal(path, samples) if path else simulated_signal(samples)
    except OSError as error:
        parser.error(f"{error}; give a readable EDF file, or none for simulated signal")
    windows = np.ascontiguousarray(signal.reshape(PAIRS, WINDOWS, SAMPLES).swapaxes(0, 1))

    ours, theirs = best_timings(windows)
    ratio = theirs.seconds / ours.seconds
    worst = kernel_error(windows[WINDOWS // 2])
    print(f"Signal      {path or 'simulated 1/f noise'}")
    print(f"Work        DWT, CWT, pooled power and phase; {PAIRS} pairs at {RATE_HZ} Hz")
    print(f"ictal       {ours.seconds:.2f} CPU s per hour, in batches of {ours.batch}")
    print(f"PyWavelets  {theirs.seconds:.2f} CPU s per hour, in batches of {theirs.batch}")
    print(f"Ratio       {ratio:.1f} (target: {TARGET_RATIO} or more)")
    print(f"Error       {worst:.1e} of a scale's peak (target: {MAX_ERROR:.0e} or less)")
    return 0 if ratio >= TARGET_RATIO and worst <= MAX_ERROR else 1


if __name__ == "__main__":
    sys.exit(main())
