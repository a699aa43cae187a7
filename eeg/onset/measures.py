"""What is stored for each second, so that an event's onset can be placed without reading EEG."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from eeg.arrays import Bools, Float32, Float64, UInt32
from eeg.channels.electrodes import EARS, grid_position, mirror_electrode, side_of

if TYPE_CHECKING:  # only for the annotations: torch is slow to import
    from torch import Tensor

# The rhythm with which most focal seizures start. Eyes are mostly slower, and muscle is faster.
_LOW_HZ = 3
_HIGH_HZ = 9
_LEADING_SHARE = 0.5  # of the strongest pair's power
_NEAR_EYES_WEIGHT = 0.25  # or blinks would make the frontopolar pairs lead most seconds
_STEP_DB = 0.25  # Parquet stores so few distinct values in less than a byte each
_TEMPORAL_COLUMN = 4  # that of F7, T7 and P7, in steps of 10% from the midline


class OnsetMeasures(NamedTuple):
    """A value for each second. The fields are named as those of `ProbabilitySeries` are."""

    temporal_asymmetry_db: Float32
    parasagittal_asymmetry_db: Float32
    leading_pairs: UInt32


def onset_band_power(features: "Tensor", frequencies_hz: Float64, seconds: int) -> "Tensor":
    """Sum log power (windows, 1, pairs, rows, frames) into power (windows, pairs, seconds)."""
    first_row = int(np.count_nonzero(frequencies_hz < _LOW_HZ))
    stop_row = int(np.count_nonzero(frequencies_hz <= _HIGH_HZ))
    power = features[:, 0, :, first_row:stop_row].float().exp().sum(dim=2)
    return power.reshape(*power.shape[:2], seconds, -1).sum(dim=-1)


def measure_onset(power: Float32, valid: Bools, pairs: Sequence[str]) -> OnsetMeasures:
    """Reduce band power and its mask, both (pairs, seconds), to the values that are stored."""
    power = np.where(valid, power, 0)
    temporal, parasagittal = _compared_pairs(tuple(pairs))
    return OnsetMeasures(
        temporal_asymmetry_db=_asymmetry_db(power, pairs, temporal),
        parasagittal_asymmetry_db=_asymmetry_db(power, pairs, parasagittal),
        leading_pairs=_leading_pair_bits(power, pairs),
    )


@lru_cache  # an archive has few montages, and for a short file this is most of the work
def _compared_pairs(pairs: tuple[str, ...]) -> tuple[dict[int, int], dict[int, int]]:
    """Split `_mirror_images` into the temporal and the parasagittal pairs."""
    images = _mirror_images(pairs)
    temporal = {left: right for left, right in images.items() if _is_temporal(pairs[left])}
    parasagittal = {
        left: right
        for left, right in images.items()
        if left not in temporal and not _is_near_eyes(pairs[left])
    }
    return temporal, parasagittal


def _mirror_images(pairs: Sequence[str]) -> dict[int, int]:
    """Map the index of each left pair to that of its mirror image, if it has one."""
    index_by_ends = {frozenset(pair.split("-")): index for index, pair in enumerate(pairs)}
    images = {}
    for ends, index in index_by_ends.items():
        image = frozenset(map(mirror_electrode, ends))
        if side_of(pairs[index]) < 0 and image in index_by_ends:
            images[index] = index_by_ends[image]
    return images


def _is_temporal(pair: str) -> bool:
    return any(
        name in EARS or abs(grid_position(name)[0]) >= _TEMPORAL_COLUMN for name in pair.split("-")
    )


def _is_near_eyes(pair: str) -> bool:
    return "Fp" in pair


def _asymmetry_db(power: Float32, pairs: Sequence[str], images: dict[int, int]) -> Float32:
    """Average left minus right over the pairs that have power on both sides.

    The eyes dominate the frontopolar pairs, so a second that has no others is NaN.
    """
    left = power[list(images)].astype(np.float64)
    right = power[list(images.values())].astype(np.float64)
    compared = (left > 0) & (right > 0)
    left_db = 10 * np.log10(np.where(compared, left, 1))
    right_db = 10 * np.log10(np.where(compared, right, 1))
    mean_db = (left_db - right_db).sum(axis=0) / np.maximum(compared.sum(axis=0), 1)
    rounded_db = np.rint(mean_db / _STEP_DB) * _STEP_DB

    away_from_eyes = np.array([not _is_near_eyes(pairs[index]) for index in images], dtype=bool)
    known = compared[away_from_eyes].any(axis=0)
    return np.where(known, rounded_db, np.nan).astype(np.float32)


def _leading_pair_bits(power: Float32, pairs: Sequence[str]) -> UInt32:
    """Set the bit of each pair that nears the strongest of its side, or on the midline of all."""
    weights = np.array([_NEAR_EYES_WEIGHT if _is_near_eyes(pair) else 1 for pair in pairs])
    power = power * weights[:, None].astype(np.float32)
    sides = np.array([side_of(pair) for pair in pairs])
    leads = np.zeros(power.shape, bool)
    for side in set(sides.tolist()):
        own = sides == side
        rivals = power[own] if side else power
        leads[own] = power[own] > _LEADING_SHARE * rivals.max(axis=0)
    pair_bits = 1 << np.arange(len(pairs), dtype=np.uint32)
    bits: UInt32 = (leads * pair_bits[:, None]).sum(axis=0, dtype=np.uint32)
    return bits
