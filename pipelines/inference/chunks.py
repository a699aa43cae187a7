"""Cutting recordings into units of work.

These are all the kinds of span in scoring:

- A segment is a continuous part of a recording. A recording without gaps is one segment.
- A window is what the network gives one answer for. A dense network's windows are seconds. Windows
  are numbered from the start of their segment.
- A tile is the neighbouring windows whose features are computed together. Filters and masks see
  the whole tile, so features depend on where it ends. Tiles therefore lie on a grid that depends
  on the segment alone.
- A chunk is the neighbouring tiles that are read with one range request. It is whole tiles, so no
  result depends on its size.
- An excerpt is the signal that is read for a chunk: its windows, their context, and a margin.
- A task is the chunks for one call of an actor. They may come from several recordings.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from eeg.arrays import Float64
from eeg.edf import Segment
from eeg.features.settings import FeatureSettings
from eeg.features.windows import window_count, window_starts
from pipelines.archive.headers import Recording
from pipelines.storage.location import Entry

_CHUNK_BYTES = 24 << 20
_USUAL_TASK_WORK_S = 2
_TILE_S = 60
_TILE_CONTEXTS = 24  # so that a dense network spends about a tenth of its time on context


@dataclass(frozen=True)
class WindowRange:
    """Neighbouring windows of one segment: a chunk or a tile."""

    file: Entry
    segment: Segment
    windows: range

    def starts_s(self, features: FeatureSettings) -> Float64:
        """Return where the windows start, in seconds from the start of the segment."""
        window_s, step_s = features.grid_s
        return window_starts(self.segment.duration_s, window_s, step_s, self.windows)

    def duration_s(self, features: FeatureSettings) -> float:
        """Return these windows' share of the segment. The shares add up to its duration."""
        window_s, step_s = features.grid_s
        total = window_count(self.segment.duration_s, window_s, step_s)
        return self.segment.duration_s * len(self.windows) / total

    def tiles(self, features: FeatureSettings) -> Iterator["Tile"]:
        """Split these windows into tiles, counting from the first of them."""
        for windows in _split(self.windows, _windows_per_tile(features)):
            yield Tile(self.file, self.segment, windows)


class Chunk(WindowRange):
    """The windows that are read with one range request."""


class Tile(WindowRange):
    """The windows whose features are computed together."""


def whole_segment(file: Entry, segment: Segment, features: FeatureSettings) -> Chunk:
    """Return all the windows of a segment as one chunk."""
    window_s, step_s = features.grid_s
    count = window_count(segment.duration_s, window_s, step_s)
    return Chunk(file, segment, range(count))


def usual_task_s(features: FeatureSettings) -> float:
    """Return the seconds of EEG that make a second or two of work for one core."""
    return 4 * 3600 if features.dense else 1800


def estimated_work_s(duration_s: float, features: FeatureSettings) -> float:
    """Return about how many seconds one core takes to score `duration_s` of EEG."""
    return duration_s / usual_task_s(features) * _USUAL_TASK_WORK_S


def plan_tasks(
    recordings: Sequence[Recording], features: FeatureSettings, task_s: float
) -> list[list[Chunk]]:
    """Plan tasks of about `task_s` of EEG each, by cutting long recordings and grouping short ones.

    A task holds several chunks, so that its actor reads the next while it works on one.
    """
    tiles_per_task = max(1, round(task_s / _tile_s(features)))
    windows_per_task = tiles_per_task * _windows_per_tile(features)
    # However short a chunk is, a dense network also works through its context.
    least_cost = min(_windows_per_tile(features), 2 * features.context_s)
    tasks: list[list[Chunk]] = []
    room = 0  # the windows that still fit into the last task
    for recording in recordings:
        for chunk in _plan_chunks(recording, features, tiles_per_task):
            if len(chunk.windows) > room:
                tasks.append([])
                room = windows_per_task
            tasks[-1].append(chunk)
            room -= max(len(chunk.windows), least_cost)
    return tasks


def _plan_chunks(
    recording: Recording, features: FeatureSettings, max_tiles: int
) -> Iterator[Chunk]:
    tile_bytes = _tile_s(features) * recording.file.size / recording.duration_s
    tiles_per_read = max(1, int(_CHUNK_BYTES / tile_bytes))
    windows_per_chunk = min(max_tiles, tiles_per_read) * _windows_per_tile(features)
    for segment in recording.segments:
        whole = whole_segment(recording.file, segment, features)
        for windows in _split(whole.windows, windows_per_chunk):
            yield Chunk(recording.file, segment, windows)


def _split(windows: range, size: int) -> Iterator[range]:
    for first in range(0, len(windows), size):
        yield windows[first : first + size]


def _windows_per_tile(features: FeatureSettings) -> int:
    _, step_s = features.grid_s
    wanted_s = max(_TILE_S, _TILE_CONTEXTS * features.context_s)
    return max(1, round(wanted_s / step_s))


def _tile_s(features: FeatureSettings) -> float:
    _, step_s = features.grid_s
    return _windows_per_tile(features) * step_s
