"""What one would write without ictal: pyedflib and PyWavelets in a loop, with the same network."""

import time
from pathlib import Path

import numpy as np
import pyedflib
import pywt
import torch

from benchmarks.archives import HOUR_S
from benchmarks.cwt import SAMPLES, pooled_log_power, pywt_features, pywt_name
from benchmarks.sample_eeg import PAIRS, RATE_HZ
from eeg.arrays import Float32
from eeg.features.transforms.cwt import Cwt
from models.folder import Model

_BLOCK_S = 60


def _read_pairs(file: Path) -> Float32:
    with pyedflib.EdfReader(str(file)) as edf:
        return np.array([edf.readSignal(channel) for channel in range(len(PAIRS))], np.float32)


def _pywt_power(signal: Float32, transform: Cwt, *, rate_hz: int, pool: int) -> Float32:
    """Turn (pairs, samples) into log power, (pairs, rows, frames), with PyWavelets."""
    scales = transform.morlet(rate_hz).scales
    values, _ = pywt.cwt(signal, scales, pywt_name(transform), method="fft")
    return pooled_log_power(values, pool).swapaxes(0, 1)


def seconds_per_hour(file: Path, model: Model) -> float:
    """Score `file` on one core, and return the seconds that an hour of it would take."""
    torch.set_num_threads(1)
    detector = model.detector()
    features = model.recipe.features
    assert isinstance(features.transform, Cwt)
    started = time.perf_counter()
    signal = _read_pairs(file)
    block_count = signal.shape[1] // (_BLOCK_S * RATE_HZ)
    for block in np.split(signal, block_count, axis=1):
        if features.dense:
            power = _pywt_power(block, features.transform, rate_hz=RATE_HZ, pool=RATE_HZ // 4)
            channel_mask = torch.ones(1, len(PAIRS), _BLOCK_S, dtype=torch.bool)
            detector.predict_seconds(torch.tensor(power)[None, None], channel_mask)
        else:
            windows = np.split(block, block.shape[1] // SAMPLES, axis=1)
            values = np.concatenate([pywt_features(window[None]) for window in windows])
            channel_mask = torch.ones(len(values), len(PAIRS), dtype=torch.bool)
            detector.predict(torch.tensor(values), channel_mask)
    spent_s = time.perf_counter() - started
    return float(spent_s * HOUR_S * RATE_HZ / signal.shape[1])
