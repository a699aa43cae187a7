"""Deciding which windows share a block, and in which row each of them lies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eeg.arrays import Float64, Int64
from eeg.edf import Segment
from eeg.features.settings import FeatureSettings
from models.sampling import CONSECUTIVE_WINDOWS, WINDOW, Windows
from pipelines.archive.headers import Recording
from pipelines.storage.location import Entry

_BLOCK_BYTES = 32 * 2**20
_MAX_BLOCK_WINDOWS = 512
_KEY = ["recording", "segment", "start_s"]  # the fields that identify a window


@dataclass(frozen=True, slots=True)
class WindowGroup:
    """Neighbouring windows, which are read with one request."""

    file: Entry
    segment: Segment
    starts_s: Float64


class BlockPlanner:
    """Gives each distinct window one place, however many lists ask for it, now or later."""

    def __init__(self, features: FeatureSettings) -> None:
        self._window_s = features.window_s
        fitting = _BLOCK_BYTES // window_bytes(features)
        self._block_windows = int(np.clip(fitting, CONSECUTIVE_WINDOWS, _MAX_BLOCK_WINDOWS))
        # What earlier calls placed: the sorted windows, and a block and a row for each.
        self._windows: Windows = np.zeros(0, WINDOW)[_KEY]
        self._places: Int64 = np.zeros((0, 2), np.int64)
        self._block_count = 0

    def plan(
        self, recordings: Sequence[Recording], window_lists: Sequence[Windows]
    ) -> tuple[list[list[WindowGroup]], list[Int64]]:
        """Return the new blocks, and for each list its places: (windows, 2), a block and a row.

        A new window shares its block with others of the first list that asks for it.
        """
        # List 0 stands for the windows that already have a place.
        key_lists = [self._windows, *(windows[_KEY] for windows in window_lists)]
        windows, first_index, inverse = np.unique(
            np.concatenate(key_lists), return_index=True, return_inverse=True
        )
        list_ends = np.cumsum([len(keys) for keys in key_lists])
        first_list = np.searchsorted(list_ends, first_index, side="right")
        places = np.empty((len(windows), 2), dtype=np.int64)
        places[first_list == 0] = self._places

        blocks: list[list[WindowGroup]] = []
        random = np.random.default_rng(0)
        for list_number in range(1, len(key_lists)):
            new = np.flatnonzero(first_list == list_number)
            groups = list(_group_neighbours(windows, new, self._window_s))
            used_rows = self._block_windows  # so that each list starts a block of its own
            for index in random.permutation(len(groups)):
                group = groups[index]
                if used_rows + len(group) > self._block_windows:
                    blocks.append([])
                    used_rows = 0
                recording = recordings[windows["recording"][group[0]]]
                segment = recording.segments[windows["segment"][group[0]]]
                blocks[-1].append(WindowGroup(recording.file, segment, windows["start_s"][group]))
                places[group, 0] = self._block_count + len(blocks) - 1
                places[group, 1] = used_rows + np.arange(len(group))
                used_rows += len(group)

        self._windows = windows
        self._places = places
        self._block_count += len(blocks)
        places_by_list = np.split(places[inverse], list_ends[:-1])
        return blocks, places_by_list[1:]


def window_bytes(features: FeatureSettings) -> int:
    """Return the size of one window's features in float16."""
    return 2 * int(np.prod(features.shape.dimensions))


def count_windows(groups: Sequence[WindowGroup]) -> int:
    return sum(len(group.starts_s) for group in groups)


def _group_neighbours(windows: Windows, chosen: Int64, window_s: float) -> Iterator[Int64]:
    """Split `chosen`, which indexes the sorted `windows`, into short groups without a gap."""
    picked = windows[chosen]
    starts_group = np.diff(picked["start_s"]) > window_s * 1.001
    starts_group |= np.diff(picked["recording"]) != 0
    starts_group |= np.diff(picked["segment"]) != 0
    for neighbours in np.split(chosen, np.flatnonzero(starts_group) + 1):
        for first in range(0, len(neighbours), CONSECUTIVE_WINDOWS):
            yield neighbours[first : first + CONSECUTIVE_WINDOWS]
