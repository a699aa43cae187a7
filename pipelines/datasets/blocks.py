"""Blocks: the features of a few hundred windows from many recordings, made in one task."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa

from eeg.arrays import Bools, Float16, Float64, Int64
from eeg.edf import Segment
from eeg.errors import IctalError
from eeg.excerpt import Excerpt
from eeg.features.extract import extract_features, windows_span_s
from eeg.features.settings import FeatureSettings, FeatureShape
from models.sampling import CONSECUTIVE_WINDOWS, WINDOW, Windows
from pipelines.archive.headers import Recording, file_error
from pipelines.archive.listing import Archive
from pipelines.archive.reader import ExcerptReader
from pipelines.common.threads import map_in_threads
from pipelines.storage.location import Entry

_BLOCK_BYTES = 32 << 20
_MOST_BLOCK_WINDOWS = 512
_KEY = ["recording", "segment", "start_s"]


@dataclass(frozen=True, slots=True)
class WindowGroup:
    """Neighbouring windows, read with one request."""

    file: Entry
    segment: Segment
    starts_s: Float64


class BlockPlanner:
    """Gives each distinct window one place, however many lists want it, now or later."""

    def __init__(self, features: FeatureSettings) -> None:
        self._window_s = features.window_s
        fitting = _BLOCK_BYTES // window_bytes(features)
        self._room = int(np.clip(fitting, CONSECUTIVE_WINDOWS, _MOST_BLOCK_WINDOWS))
        self._windows: Windows = np.zeros(0, WINDOW)[_KEY]
        self._places: Int64 = np.zeros((0, 2), np.int64)
        self._blocks = 0

    def plan(
        self, recordings: Sequence[Recording], lists: Sequence[Windows]
    ) -> tuple[list[list[WindowGroup]], list[Int64]]:
        """Further blocks, and for each list where its windows lie: (windows, block and row).

        A new window shares its block with others of the first list to want it.
        """
        keys = [self._windows, *(part[_KEY] for part in lists)]
        windows, first, inverse = np.unique(
            np.concatenate(keys), return_index=True, return_inverse=True
        )
        ends = np.cumsum([len(part) for part in keys])
        owner = np.searchsorted(ends, first, side="right")
        places = np.empty((len(windows), 2), dtype=np.int64)
        places[owner == 0] = self._places

        blocks: list[list[WindowGroup]] = []
        random = np.random.default_rng(0)
        for part in range(1, len(keys)):
            runs = list(_runs(windows, np.flatnonzero(owner == part), self._window_s))
            used = self._room
            for run in (runs[index] for index in random.permutation(len(runs))):
                if used + len(run) > self._room:
                    blocks.append([])
                    used = 0
                recording = recordings[windows["recording"][run[0]]]
                segment = recording.segments[windows["segment"][run[0]]]
                blocks[-1].append(WindowGroup(recording.file, segment, windows["start_s"][run]))
                places[run, 0] = self._blocks + len(blocks) - 1
                places[run, 1] = used + np.arange(len(run))
                used += len(run)
        self._windows, self._places, self._blocks = windows, places, self._blocks + len(blocks)
        return blocks, np.split(places[inverse], ends[:-1])[1:]


@dataclass(frozen=True)
class Block:
    values: Float16  # (windows, planes, pairs, rows, frames)
    channel_mask: Bools  # (windows, pairs), and seconds too for a dense network

    def to_table(self) -> pa.Table:
        return pa.table({"values": _as_rows(self.values), "live": _as_rows(self.channel_mask)})

    @classmethod
    def from_table(cls, table: pa.Table, shape: FeatureShape) -> Self:
        """A view of `table`, not a copy."""
        values = _from_rows(table["values"]).view(np.float16).reshape(-1, *shape.dimensions)
        channel_mask = _from_rows(table["live"]).view(np.bool_)
        return cls(
            values,
            channel_mask.reshape(len(channel_mask), -1, shape.seconds)
            if shape.seconds
            else channel_mask,
        )


def window_bytes(features: FeatureSettings) -> int:
    return 2 * int(np.prod(features.shape.dimensions))


class BlockMaker:
    def __init__(self, archive: Archive, features: FeatureSettings) -> None:
        self._archive, self._features = archive, features
        self._reader = ExcerptReader(archive, features)

    def __call__(self, runs: Sequence[WindowGroup]) -> Block:
        excerpts = map_in_threads(self._read, runs, self._archive.root.threads)
        parts = [
            extract_features(excerpt, run.starts_s, self._features)
            for run, excerpt in zip(runs, excerpts, strict=True)
        ]
        values = np.concatenate([part.values for part in parts])
        channel_mask = np.concatenate([part.channel_mask for part in parts])
        return Block(values, channel_mask)

    def _read(self, run: WindowGroup) -> Excerpt:
        try:
            return self._reader.read(
                run.file, run.segment, windows_span_s(run.starts_s, self._features)
            )
        except Exception as error:
            reason = file_error(self._archive, run.file, error).reason
            raise IctalError(f"cannot train on {run.file.path}: {reason}") from error


def _runs(windows: Windows, chosen: Int64, window_s: float) -> Iterator[Int64]:
    """Positions in `windows` (sorted), in runs that are short and leave no hole."""
    picked = windows[chosen]
    apart = np.diff(picked["start_s"]) > window_s * 1.001
    apart |= (np.diff(picked["recording"]) != 0) | (np.diff(picked["segment"]) != 0)
    for stretch in np.split(chosen, np.flatnonzero(apart) + 1):
        for at in range(0, len(stretch), CONSECUTIVE_WINDOWS):
            yield stretch[at : at + CONSECUTIVE_WINDOWS]


def _as_rows(array: np.ndarray) -> pa.Array:
    kind = pa.binary(array[0].nbytes)
    return pa.Array.from_buffers(kind, len(array), [None, pa.py_buffer(array.view(np.uint8))])


def _from_rows(column: pa.ChunkedArray) -> np.ndarray:
    array = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    width = array.type.byte_width
    data = np.frombuffer(array.buffers()[1], np.uint8, len(array) * width, array.offset * width)
    return data.reshape(len(array), width)
