"""Both kinds of features against other CWT libraries, on one core and real signal.

    OMP_NUM_THREADS=1 NUMBA_NUM_THREADS=1 python -m benchmarks.rivals CLIPS

Those of ssqueezepy, fcwt, ptwt and mne that import take part. Each gets float32 where it takes it,
the best of several batch sizes, and the detector's signal already resampled to 96 Hz.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pywt
import soxr
import torch

from benchmarks.archives import PAIRS, RATE_HZ, real_signal
from benchmarks.plain_loop import pooled_power, pywt_power
from eeg.arrays import Float32
from eeg.features.transforms.cwt import Cwt
from models.recipe_files import load_recipe

_SECONDS = 840  # whole blocks of every length that is tried
_TRIAL_S, _TURNS = 0.5, 10

# Given a library, the wavelets, the rate and a length: from (signals, samples) to coefficients.
Rival = Callable[[Any, Cwt, int, int], Callable[[Float32], np.ndarray]]


def _pywt(library: Any, cwt: Cwt, rate_hz: int, samples: int) -> Callable[[Float32], np.ndarray]:
    name, scales = f"cmor{cwt.bandwidth:.1f}-{cwt.centre:.1f}", cwt.morlet(rate_hz).scales
    return lambda signals: np.asarray(library.cwt(signals, scales, name, method="fft")[0])


def _ptwt(library: Any, cwt: Cwt, rate_hz: int, samples: int) -> Callable[[Float32], np.ndarray]:
    wavelet = pywt.ContinuousWavelet(f"cmor{cwt.bandwidth:.1f}-{cwt.centre:.1f}")
    scales = np.array(cwt.morlet(rate_hz).scales)
    return lambda signals: np.asarray(library.cwt(torch.tensor(signals), scales, wavelet)[0])


def _ssqueezepy(
    library: Any, cwt: Cwt, rate_hz: int, samples: int
) -> Callable[[Float32], np.ndarray]:
    mu = np.pi * cwt.centre * np.sqrt(2 * cwt.bandwidth)
    wavelet = library.Wavelet(("morlet", {"mu": mu, "dtype": "float32"}))
    # It takes only scales that are evenly spaced, or evenly on a log axis; the cost is the same.
    ends = mu * rate_hz / (2 * np.pi * np.array([cwt.high_hz, cwt.low_hz]))
    scales = np.geomspace(ends[0], ends[1], cwt.rows)
    return lambda x: np.asarray(
        library.cwt(x, wavelet, scales, padtype=None, cache_wavelet=True)[0]
    )


def _fcwt(library: Any, cwt: Cwt, rate_hz: int, samples: int) -> Callable[[Float32], np.ndarray]:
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


def _mne(library: Any, cwt: Cwt, rate_hz: int, samples: int) -> Callable[[Float32], np.ndarray]:
    module = import_module("mne.time_frequency.tfr")
    cycles = np.pi * cwt.centre * np.sqrt(2 * cwt.bandwidth)
    # It refuses a wavelet longer than the signal.
    fitting = np.minimum(cycles, 0.6 * cwt.frequencies_hz * samples / rate_hz)
    wavelets = module.morlet(rate_hz, cwt.frequencies_hz, fitting)
    return lambda signals: np.asarray(module.cwt(signals, wavelets))


RIVALS: dict[str, Rival] = {
    "pywt": _pywt,
    "ssqueezepy": _ssqueezepy,
    "fcwt": _fcwt,
    "ptwt": _ptwt,
    "mne": _mne,
}


def cost(work: Callable[[Float32], object], signals: Float32, rate_hz: int) -> float:
    """CPU seconds for an hour of all pairs, by the quickest call: a shared machine only adds."""
    work(signals)
    spent_s: list[float] = []
    while sum(spent_s) < _TRIAL_S:
        started = time.process_time()
        work(signals)
        spent_s.append(time.process_time() - started)
    return min(spent_s) * 3600 * len(PAIRS) * rate_hz / signals.size


def race(
    cwt: Cwt, signal: Float32, rate_hz: int, lengths_s: tuple[int, ...]
) -> Iterator[tuple[str, float]]:
    def batches() -> Iterator[Float32]:
        for samples in (length_s * rate_hz for length_s in lengths_s):
            pieces = signal[:, : signal.shape[1] // samples * samples].reshape(-1, samples)
            yield from (np.ascontiguousarray(pieces[:count]) for count in (2, 16))

    def features(transform: Callable[[Float32], np.ndarray], signals: Float32) -> object:
        values = transform(signals)
        runs = values.reshape(*values.shape[:-1], -1, cwt.pool)
        return pooled_power(values, cwt.pool), cwt.phase and np.angle(runs) @ np.ones(
            cwt.pool, np.float32
        )

    yield "ictal", min(cost(lambda x: cwt.apply(x[None], rate_hz), b, rate_hz) for b in batches())
    for name, rival in RIVALS.items():
        try:
            library = import_module(name)
        except ImportError as error:
            print(f"{name} does not import: {error}")
            continue
        works = (
            (partial(features, rival(library, cwt, rate_hz, b.shape[1])), b) for b in batches()
        )
        yield name, min(cost(work, batch, rate_hz) for work, batch in works)


def main(clips: Path) -> None:
    os.environ["SSQ_PARALLEL"] = "0"
    torch.set_num_threads(1)
    signal, dense = real_signal(clips, _SECONDS), load_recipe("ictal").features
    assert isinstance(dense.transform, Cwt)
    cwt, slow_hz = dense.transform, int(dense.rate_hz)

    def resampled(signals: Float32) -> Float32:
        return np.ascontiguousarray(soxr.resample(signals.T, RATE_HZ, slow_hz).T)

    def turn() -> tuple[float, float]:
        blocks = (signal[:count, : 64 * RATE_HZ] for count in (1, 4))
        return cost(lambda x: cwt.apply(resampled(x)[None], slow_hz), signal, RATE_HZ), min(
            cost(lambda x: pywt_power(x, cwt, RATE_HZ, RATE_HZ // 4), b, RATE_HZ) for b in blocks
        )

    ours, theirs = np.min([turn() for _ in range(_TURNS)], axis=0)
    print("CPU seconds for an hour of 18 pairs")
    print(f"The detector's from 256 Hz: ictal {ours:.2f}, pywt {theirs:.2f} ({theirs / ours:.1f}x)")
    for title, entrants in (
        ("The detector's from 96 Hz", race(cwt, resampled(signal), slow_hz, (42, 168, 840))),
        ("CNN-ViT's, without the DWT", race(Cwt(), signal, RATE_HZ, (4,))),
    ):
        found = dict(entrants)
        cells = (
            f"{name} {spent:.2f} ({spent / found['ictal']:.1f}x)" for name, spent in found.items()
        )
        print(f"{title}: {', '.join(cells)}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
