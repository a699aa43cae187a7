"""Changes to a clip that a detector should tolerate: equipment, faults, sleep and artefacts."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import soxr
from scipy.signal import butter, sosfilt

from benchmarks.detector.clips import Clip
from eeg.arrays import Float32
from eeg.channels.montage import MONTAGES
from eeg.events import Event
from eeg.simulation.nuisances import NUISANCES
from eeg.simulation.sites import BIPOLAR, derive
from models.augmentation.simulated import TRAINING_SEED

_TEMPORAL_PAIRS = ("F7-T7", "T7-P7", "F8-T8", "T8-P8")
_RAIL_UV = 900  # where an amplifier saturates
# The rows of the pairs that are made faulty.
_FLAT = 0
_TOO_LARGE = 5
_HUMMING = 9


def _amplify(clip: Clip, gain: float) -> Clip:
    return replace(clip, signal_uv=clip.signal_uv * gain)


def _sine(clip: Clip, frequency_hz: int) -> Float32:
    time_s = np.arange(clip.samples) / clip.rate_hz
    wave: Float32 = np.sin(2 * np.pi * frequency_hz * time_s).astype(np.float32)
    return wave


def _add_mains(clip: Clip, frequency_hz: int) -> Clip:
    return replace(clip, signal_uv=clip.signal_uv + 100 * _sine(clip, frequency_hz))


def _resample(clip: Clip, rate_hz: int) -> Clip:
    signal_uv = soxr.resample(clip.signal_uv.T, clip.rate_hz, rate_hz).T
    return replace(clip, signal_uv=signal_uv, rate_hz=rate_hz)


def _band_pass(clip: Clip, low_hz: float, high_hz: float) -> Clip:
    sections = butter(2, (low_hz, high_hz), "bandpass", fs=clip.rate_hz, output="sos")
    return replace(clip, signal_uv=sosfilt(sections, clip.signal_uv).astype(np.float32))


def _keep_pairs(clip: Clip, wanted: Sequence[str]) -> Clip:
    rows = [row for row, pair in enumerate(clip.pairs) if pair in wanted]
    pairs = tuple(clip.pairs[row] for row in rows)
    return replace(clip, pairs=pairs, signal_uv=clip.signal_uv[rows])


def _keep_temporal_chains(clip: Clip) -> Clip:
    return _keep_pairs(clip, [pair for pair in clip.pairs if "7" in pair or "8" in pair])


def _break_three_pairs(clip: Clip) -> Clip:
    """From a third of the way in, one pair is flat, one saturated and one humming."""
    signal_uv = clip.signal_uv.copy()
    later = slice(clip.samples // 3, None)
    signal_uv[_FLAT, later] = 0
    signal_uv[_TOO_LARGE, later] = np.clip(2000 * signal_uv[_TOO_LARGE, later], -_RAIL_UV, _RAIL_UV)
    signal_uv[_HUMMING, later] = _RAIL_UV * _sine(clip, 50)[later]
    return replace(clip, signal_uv=signal_uv)


def _enlarge_one_pair(clip: Clip) -> Clip:
    """One pair is far too large, but seldom so large that it is masked."""
    signal_uv = clip.signal_uv.copy()
    signal_uv[_TOO_LARGE] = np.clip(100 * signal_uv[_TOO_LARGE], -_RAIL_UV, _RAIL_UV)
    return replace(clip, signal_uv=signal_uv)


CHANGES: dict[str, Callable[[Clip], Clip]] = {
    "Half the gain": partial(_amplify, gain=0.5),
    "Double the gain": partial(_amplify, gain=2),
    "Reversed polarity": partial(_amplify, gain=-1),
    "100 uV of mains at 50 Hz": partial(_add_mains, frequency_hz=50),
    "100 uV of mains at 60 Hz": partial(_add_mains, frequency_hz=60),
    "Sampled at 128 Hz": partial(_resample, rate_hz=128),
    "Sampled at 500 Hz": partial(_resample, rate_hz=500),
    "Filters of 0.5 and 70 Hz": partial(_band_pass, low_hz=0.5, high_hz=70),
    "Filters of 1.6 and 30 Hz": partial(_band_pass, low_hz=1.6, high_hz=30),
    "Three faulty pairs": _break_three_pairs,
    "One pair 100 times too large": _enlarge_one_pair,
    "The temporal chains alone": _keep_temporal_chains,
    "Four temporal pairs alone": partial(_keep_pairs, wanted=_TEMPORAL_PAIRS),
}


def add_nuisance(clip: Clip, kind: str, seed: int) -> Clip:
    """Lay a simulated nuisance over the whole clip, with seeds that training never uses."""
    random = np.random.default_rng([TRAINING_SEED + 1, seed])
    potentials_uv = NUISANCES[kind](random, clip.samples, clip.rate_hz)
    nuisance_uv = derive(BIPOLAR, potentials_uv)
    rows = [MONTAGES["banana-18"].index(pair) for pair in clip.pairs]
    return replace(clip, signal_uv=clip.signal_uv + nuisance_uv[rows])


def join_by_person(clips: Sequence[Clip]) -> list[Clip]:
    """Join each person's clips into one, in a random order."""
    random = np.random.default_rng(0)
    joined = []
    for person in sorted({clip.person for clip in clips}):
        shuffled = [clips[index] for index in random.permutation(len(clips))]
        joined.append(_join([clip for clip in shuffled if clip.person == person]))
    return joined


def _join(clips: Sequence[Clip]) -> Clip:
    seizures = []
    start_s = 0.0
    for clip in clips:
        seizures += [Event(start_s + event.onset_s, event.duration_s) for event in clip.seizures]
        start_s += clip.samples / clip.rate_hz
    signal_uv = np.hstack([clip.signal_uv for clip in clips])
    return replace(clips[0], signal_uv=signal_uv, seizures=tuple(seizures))
