"""An event's side and onset channels, from its seconds' measures.

docs/reference/onset.md explains the rule.
"""

import statistics
from collections.abc import Sequence
from functools import cache
from typing import Literal

import numpy as np

from eeg.arrays import Bools, Float32, UInt32
from eeg.channels.electrodes import mirror_electrode, side_of

Side = Literal["left", "right", "both", "unclear"]

_SIDE_S = 30
_SLIGHT_DB = 1.5
_MARKED_DB = 3  # twice the power

# The background ends early, because a seizure is often detected some seconds after it starts.
_BACKGROUND_FROM_S = 70
_BACKGROUND_TO_S = 10
_MIN_BACKGROUND_S = 30

_CHANNELS_S = 10
_MAX_CHANNELS = 4


def find_side(
    temporal_db: Float32 | None, parasagittal_db: Float32 | None, event: slice, above: Bools
) -> Side:
    """Return the side of the seconds `event` of a series.

    The arrays have a value for each second: the asymmetries, and whether it counts as seizure.
    """
    if temporal_db is None or parasagittal_db is None:
        return "unclear"
    symmetric = []
    for asymmetry_db, least_db in ((temporal_db, _SLIGHT_DB), (parasagittal_db, _MARKED_DB)):
        early_db = _known(asymmetry_db[event][above[event]][:_SIDE_S])
        if not len(early_db):
            continue
        level_db = _median(early_db)
        standing_db = _standing_asymmetry_db(asymmetry_db, event.start, above)
        if min(level_db, level_db - standing_db) >= least_db:
            return "left"
        if max(level_db, level_db - standing_db) <= -least_db:
            return "right"
        symmetric.append(_median(np.abs(early_db)) < _SLIGHT_DB)
    return "both" if symmetric and all(symmetric) else "unclear"


def find_onset_channels(
    leading_pairs: UInt32 | None, pairs: Sequence[str], side: Side, event: slice, above: Bools
) -> tuple[str, ...]:
    """Name the pairs that lead an event's first seconds, on its side if it has one.

    The arrays have a value for each second of the series, as in `find_side`.
    """
    if leading_pairs is None:
        return ()
    early = leading_pairs[event][above[event]][:_CHANNELS_S]
    leading_s = count_pair_seconds(early, pairs)
    left = _longest_leading(leading_s, side=-1)
    right = _longest_leading(leading_s, side=1)
    if side == "left":
        return tuple(left[:_MAX_CHANNELS])
    if side == "right":
        return tuple(right[:_MAX_CHANNELS])

    midline = [pair for pair in _longest_leading(leading_s, 0) if 2 * leading_s[pair] >= len(early)]
    midline = midline[: _MAX_CHANNELS // 2]
    per_side = (_MAX_CHANNELS - len(midline)) // 2
    return (*left[:per_side], *midline, *right[:per_side])


def count_pair_seconds(bitmasks: UInt32, pairs: Sequence[str]) -> dict[str, int]:
    """Count the seconds in which each pair's bit is set. `bitmasks` has one for each second."""
    is_set = (bitmasks[:, None] >> np.arange(len(pairs))) & 1
    return dict(zip(pairs, is_set.sum(axis=0).tolist(), strict=True))


def _standing_asymmetry_db(asymmetry_db: Float32, first: int, above: Bools) -> float:
    """Return the asymmetry before second `first` if it is marked, and otherwise 0."""
    before = slice(max(0, first - _BACKGROUND_FROM_S), max(0, first - _BACKGROUND_TO_S))
    background_db = _known(asymmetry_db[before][~above[before]])
    if len(background_db) < _MIN_BACKGROUND_S:
        return 0
    level_db = _median(background_db)
    return level_db if abs(level_db) >= _MARKED_DB else 0


def _median(values: Float32) -> float:
    """For a few values, this is ten times as fast as NumPy's."""
    return float(statistics.median(values.tolist()))


def _known(values: Float32) -> Float32:
    return values[~np.isnan(values)]


def _longest_leading(leading_s: dict[str, int], side: int) -> list[str]:
    """Return the pairs of one side that lead at least half as long as any does, longest first."""
    pairs = [pair for pair, seconds in leading_s.items() if seconds and side_of(pair) == side]
    pairs.sort(key=lambda pair: (-leading_s[pair], _sideless_name(pair)))
    return [pair for pair in pairs if 2 * leading_s[pair] >= leading_s[pairs[0]]]


@cache
def _sideless_name(pair: str) -> tuple[str, ...]:
    """Return a name that a pair shares with its mirror image, so that ties end alike for both."""
    return tuple(sorted(min(name, mirror_electrode(name)) for name in pair.split("-")))
