"""CNN-ViT's features against the same from PyWavelets, on one core.

Run `python -m benchmarks.cwt [EDF file]`. It exits 1 if the speed or the accuracy is off target.
"""

import argparse
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path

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
RATE_HZ, WINDOW_S, PAIRS = 256, 4, 18
SAMPLES = RATE_HZ * WINDOW_S
WINDOWS = 16
BATCH_SIZES = (1, 2, 4, 8, 16)
REPEATS = 3
BANDS, CWT = DwtBands(), Cwt()


def simulated_signal(samples: int) -> Float32:
    """Seeded 1/f noise, (pairs, samples), of 30 microvolts RMS."""
    spectrum = np.fft.rfft(np.random.default_rng(0).standard_normal((PAIRS, samples)))
    noise = np.fft.irfft(spectrum / np.sqrt(np.arange(1, spectrum.shape[1] + 1)), samples)
    return np.asarray(30 * noise / noise.std(), np.float32)


def recorded_signal(path: Path, samples: int) -> Float32:
    """The start of a file's first channels, (pairs, samples), repeated if it has too little."""
    with pyedflib.EdfReader(str(path)) as edf:
        channels = []
        for channel in range(min(PAIRS, edf.signals_in_file)):
            rate_hz = edf.getSampleFrequency(channel)
            count = min(edf.getNSamples()[channel], math.ceil(samples * rate_hz / RATE_HZ))
            resampled = soxr.resample(edf.readSignal(channel, 0, count), rate_hz, RATE_HZ)
            channels.append(np.resize(resampled, samples))
    return np.resize(channels, (PAIRS, samples)).astype(np.float32)


def our_features(windows: Float32) -> Float32:
    return CWT.apply(BANDS.apply(windows, RATE_HZ), RATE_HZ)


def pywt_features(windows: Float32) -> Float32:
    """The same step in float32, with one `pywt.cwt` call for the whole batch."""
    morlet = CWT.morlet(RATE_HZ)
    name = f"cmor{morlet.bandwidth:.1f}-{morlet.centre:.1f}"
    values, _ = pywt.cwt(BANDS.apply(windows, RATE_HZ), morlet.scales, name, method="fft")
    runs = values.reshape(*values.shape[:-1], -1, CWT.pool)
    # A matrix product pools much faster than `mean` does over so short an axis.
    weights = np.full(CWT.pool, 1 / CWT.pool, np.float32)
    power = np.log(np.abs(runs) ** 2 @ weights + POWER_FLOOR)
    return np.stack([power, np.angle(runs) @ weights]).transpose(2, 0, 3, 1, 4)


def seconds_per_hour(features: Callable[[Float32], Float32], windows: Float32, batch: int) -> float:
    start_s = time.process_time()
    for first in range(0, len(windows), batch):
        features(windows[first : first + batch])
    return (time.process_time() - start_s) * 3600 / (WINDOW_S * len(windows))


def race(windows: Float32) -> tuple[tuple[float, int], tuple[float, int]]:
    """The best (CPU seconds per hour, batch size) of our features, then of PyWavelets'."""
    our_features(windows[:1])  # Compiles and plans.
    ours, theirs = [], []
    # They take turns, so that a busy spell on the machine slows both.
    for batch in BATCH_SIZES * REPEATS:
        ours.append((seconds_per_hour(our_features, windows, batch), batch))
        theirs.append((seconds_per_hour(pywt_features, windows, batch), batch))
    return min(ours), min(theirs)


def direct_convolution(signal: Float32, morlet: Morlet) -> NDArray[np.complex128]:
    """The definition in float64, with nothing cut off: (samples,) to (rows, samples)."""
    rows = []
    for scale in morlet.scales:
        t = np.arange(1 - len(signal), len(signal)) / scale
        psi = np.exp(2j * np.pi * morlet.centre * t - t**2 / morlet.bandwidth)
        rows.append(np.convolve(signal, psi, "valid") / np.sqrt(np.pi * morlet.bandwidth * scale))
    return np.array(rows)


def kernel_error(window: Float32) -> float:
    """The worst error in (pairs, samples), relative to the peak of its own pair and scale."""
    signals, morlet = BANDS.apply(window, RATE_HZ), CWT.morlet(RATE_HZ)
    exact = np.array([direct_convolution(signal, morlet) for signal in signals])
    errors = np.abs(coefficients(signals, morlet) - exact).max(-1)
    return float(np.max(errors / np.maximum(np.abs(exact).max(-1), np.finfo(np.float32).tiny)))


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

    (ours_s, our_batch), (pywt_s, pywt_batch) = race(windows)
    ratio, worst = pywt_s / ours_s, kernel_error(windows[WINDOWS // 2])
    print(f"Signal      {path or 'simulated 1/f noise'}")
    print(f"Work        DWT, CWT, pooled power and phase; {PAIRS} pairs at {RATE_HZ} Hz")
    print(f"ictal       {ours_s:.2f} CPU s per hour, in batches of {our_batch}")
    print(f"PyWavelets  {pywt_s:.2f} CPU s per hour, in batches of {pywt_batch}")
    print(f"Ratio       {ratio:.1f} (target: {TARGET_RATIO} or more)")
    print(f"Error       {worst:.1e} of a scale's peak (target: {MAX_ERROR:.0e} or less)")
    return 0 if ratio >= TARGET_RATIO and worst <= MAX_ERROR else 1


if __name__ == "__main__":
    sys.exit(main())
