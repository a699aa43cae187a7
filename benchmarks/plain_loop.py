"""What one would write without ictal: pyedflib and PyWavelets in a loop, with the same network."""

import time
from pathlib import Path

import numpy as np
import pyedflib
import pywt
import torch

from benchmarks.archives import PAIRS, RATE_HZ
from benchmarks.cwt import SAMPLES, pywt_features
from eeg.arrays import Float32
from eeg.features.transforms.cwt import Cwt
from models.folder import Model

_BLOCK_S = 60


def pywt_power(signal: Float32, transform: Cwt, rate_hz: int, pool: int) -> Float32:
    """(pairs, rows, frames)."""
    name = f"cmor{transform.bandwidth:.1f}-{transform.centre:.1f}"
    values, _ = pywt.cwt(signal, transform.morlet(rate_hz).scales, name, method="fft")
    return pooled_power(values, pool).swapaxes(0, 1)


def pooled_power(values: np.ndarray, pool: int) -> Float32:
    runs = np.abs(values).reshape(*values.shape[:-1], -1, pool) ** 2
    power: Float32 = np.log(runs @ np.full(pool, 1 / pool, np.float32) + 1e-3).astype(np.float32)
    return power


def seconds_per_hour(file: Path, model: Model) -> float:
    """On one core."""
    torch.set_num_threads(1)
    detector, features = model.detector(), model.recipe.features
    assert isinstance(features.transform, Cwt)
    started = time.perf_counter()
    with pyedflib.EdfReader(str(file)) as edf:
        signal = np.array([edf.readSignal(at) for at in range(len(PAIRS))], np.float32)
    for block in np.split(signal, signal.shape[1] // (_BLOCK_S * RATE_HZ), axis=1):
        if features.dense:
            power = pywt_power(block, features.transform, RATE_HZ, RATE_HZ // 4)
            channel_mask = torch.ones(1, len(PAIRS), _BLOCK_S, dtype=torch.bool)
            detector.predict_seconds(torch.tensor(power)[None, None], channel_mask)
        else:
            windows = np.split(block, block.shape[1] // SAMPLES, axis=1)
            values = np.concatenate([pywt_features(window[None]) for window in windows])
            detector.predict(
                torch.tensor(values), torch.ones(len(values), len(PAIRS), dtype=torch.bool)
            )
    return float((time.perf_counter() - started) * 3600 * RATE_HZ / signal.shape[1])
