"""Both kinds of features against other CWT libraries, on one core and from the same input.

    OMP_NUM_THREADS=1 NUMBA_NUM_THREADS=1 python -m benchmarks.rivals [--archive DIR]

Those of ssqueezepy, fcwt, ptwt and mne that import take part. Each gets float32 where it takes it,
the best of several batch sizes, and the detector's signal already resampled to 96 Hz.
"""

import argparse
import os
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import pywt
import soxr
import torch

from benchmarks.archives import HOUR_S
from benchmarks.cwt import mean_of_frames, pooled_log_power, pywt_name
from benchmarks.sample_eeg import PAIRS, RATE_HZ, add_archive_flag, sample_eeg
from eeg.arrays import Float32
from eeg.features.transforms.cwt import Cwt
from models.recipe_files import load_recipe

_SECONDS = 840  # whole blocks of every length that is tried
_TRIAL_S = 0.5
_BATCH_SIZES = (2, 16)

# Turns (signals, samples) into coefficients.
LibraryCwt = Callable[[Float32], np.ndarray]
# Makes that function from the imported library, the wavelets, the rate and a signal's length.
Rival = Callable[[Any, Cwt, int, int], LibraryCwt]


def _pywt(library: Any, cwt: Cwt, rate_hz: int, samples: int) -> LibraryCwt:
    name = pywt_name(cwt)
    scales = cwt.morlet(rate_hz).scales
    return lambda signals: np.asarray(library.cwt(signals, scales, name, method="fft")[0])


def _ptwt(library: Any, cwt: Cwt, rate_hz: int, samples: int) -> LibraryCwt:
    wavelet = pywt.ContinuousWavelet(pywt_name(cwt))
    scales = np.array(cwt.morlet(rate_hz).scales)
    return lambda signals: np.asarray(library.cwt(torch.tensor(signals), scales, wavelet)[0])


def _ssqueezepy(library: Any, cwt: Cwt, rate_hz: int, samples: int) -> LibraryCwt:
    mu = np.pi * cwt.centre * np.sqrt(2 * cwt.bandwidth)
    wavelet = library.Wavelet(("morlet", {"mu": mu, "dtype": "float32"}))
    # It takes only scales that are evenly spaced, or evenly on a log axis; the cost is the same.
    ends = mu * rate_hz / (2 * np.pi * np.array([cwt.high_hz, cwt.low_hz]))
    scales = np.geomspace(ends[0], ends[1], cwt.rows)

    def transform(signals: Float32) -> np.ndarray:
        values = library.cwt(signals, wavelet, scales, padtype=None, cache_wavelet=True)[0]
        return np.asarray(values)

    return transform


def _fcwt(library: Any, cwt: Cwt, rate_hz: int, samples: int) -> LibraryCwt:
    morlet = library.Morlet(float(np.sqrt(cwt.bandwidth / 2)))
    kind = library.FCWT_LOGSCALES if cwt.spacing == "log" else library.FCWT_LINFREQS
    scales = library.Scales(morlet, kind, rate_hz, cwt.low_hz, cwt.high_hz, cwt.rows)
    engine = library.FCWT(morlet, 1, False, False)

    def transform(signals: Float32) -> np.ndarray:
        out = np.empty((len(signals), cwt.rows, samples), np.complex64)
        for signal, rows in zip(signals, out, strict=True):
            engine.cwt(signal, scales, rows)
        return out

    transform.keep = morlet  # type: ignore[attr-defined]  # the engine holds only a pointer to it
    return transform


def _mne(library: Any, cwt: Cwt, rate_hz: int, samples: int) -> LibraryCwt:
    module = import_module("mne.time_frequency.tfr")
    cycles = np.pi * cwt.centre * np.sqrt(2 * cwt.bandwidth)
    # It refuses a wavelet longer than the signal.
    shortened_cycles = np.minimum(cycles, 0.6 * cwt.frequencies_hz * samples / rate_hz)
    wavelets = module.morlet(rate_hz, cwt.frequencies_hz, shortened_cycles)
    return lambda signals: np.asarray(module.cwt(signals, wavelets))


RIVALS: dict[str, Rival] = {
    "pywt": _pywt,
    "ssqueezepy": _ssqueezepy,
    "fcwt": _fcwt,
    "ptwt": _ptwt,
    "mne": _mne,
}


def cpu_seconds_per_hour(
    work: Callable[[Float32], object], signals: Float32, rate_hz: int
) -> float:
    """Time `work` for an hour of all pairs. The quickest call counts, as other load only adds."""
    work(signals)
    spent_s: list[float] = []
    while sum(spent_s) < _TRIAL_S:
        started = time.process_time()
        work(signals)
        spent_s.append(time.process_time() - started)
    return min(spent_s) * HOUR_S * len(PAIRS) * rate_hz / signals.size


def time_libraries(
    cwt: Cwt, signal: Float32, *, rate_hz: int, lengths_s: tuple[int, ...]
) -> dict[str, float]:
    """Return the best CPU seconds an hour of ictal, and of each other library that imports."""
    batches = list(_cut_batches(signal, rate_hz, lengths_s))

    def our_features(signals: Float32) -> Float32:
        return cwt.apply(signals[None], rate_hz)

    best_s = {"ictal": min(cpu_seconds_per_hour(our_features, batch, rate_hz) for batch in batches)}
    for name, rival in RIVALS.items():
        try:
            library = import_module(name)
        except ImportError as error:
            print(f"{name} does not import: {error}")
            continue
        timings_s = []
        for batch in batches:
            transform = rival(library, cwt, rate_hz, batch.shape[1])
            their_features = partial(_rival_features, transform, cwt)
            timings_s.append(cpu_seconds_per_hour(their_features, batch, rate_hz))
        best_s[name] = min(timings_s)
    return best_s


def _cut_batches(signal: Float32, rate_hz: int, lengths_s: tuple[int, ...]) -> Iterator[Float32]:
    """Yield a batch, (signals, samples), for each length and batch size."""
    for length_s in lengths_s:
        samples = length_s * rate_hz
        usable = signal.shape[1] // samples * samples
        signals = signal[:, :usable].reshape(-1, samples)
        for count in _BATCH_SIZES:
            yield np.ascontiguousarray(signals[:count])


def _rival_features(transform: LibraryCwt, cwt: Cwt, signals: Float32) -> list[np.ndarray]:
    values = transform(signals)
    planes = [pooled_log_power(values, cwt.pool)]
    if cwt.phase:
        planes.append(mean_of_frames(np.angle(values), cwt.pool))
    return planes


def _resample(signals: Float32, rate_hz: int) -> Float32:
    return np.ascontiguousarray(soxr.resample(signals.T, RATE_HZ, rate_hz).T)


def _print_timings(title: str, timings_s: dict[str, float]) -> None:
    cells = [
        f"{name} {seconds:.2f} ({seconds / timings_s['ictal']:.1f}x)"
        for name, seconds in timings_s.items()
    ]
    print(f"{title}: {', '.join(cells)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_archive_flag(parser)
    flags = parser.parse_args()
    os.environ["SSQ_PARALLEL"] = "0"
    torch.set_num_threads(1)
    signal = sample_eeg(flags.archive, _SECONDS)
    features = load_recipe("ictal").features
    cwt = features.transform
    assert isinstance(cwt, Cwt)
    detector_hz = int(features.rate_hz)

    print("CPU seconds for an hour of 18 pairs")
    resampled = _resample(signal, detector_hz)
    timings_s = time_libraries(cwt, resampled, rate_hz=detector_hz, lengths_s=(42, 168, 840))
    _print_timings("The detector's from 96 Hz", timings_s)

    timings_s = time_libraries(Cwt(), signal, rate_hz=RATE_HZ, lengths_s=(4,))
    _print_timings("CNN-ViT's, without the DWT", timings_s)


if __name__ == "__main__":
    main()
