"""Cutting recordings into units of work.

Features are computed a tile at a time. Tiles lie on a grid that depends on the segment alone,
and a chunk is whole tiles, so no result depends on the size of chunks.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from eeg.arrays import Float64
from eeg.edf import Segment
from eeg.features.settings import FeatureSettings
from eeg.features.windows import second_count, window_count, window_starts
from pipelines.archive.headers import Recording
from pipelines.storage.location import Entry

_CHUNK_BYTES = 24 << 20
_USUAL_TASK_WORK_S = 5
_TILE_S = 60
_TILE_CONTEXTS = 24  # so that a dense network spends about a tenth of its time on context


@dataclass(frozen=True)
class Chunk:
    """Neighbouring windows of one segment, read with one request."""

    file: Entry
    segment: Segment
    windows: range

    def starts_s(self, features: FeatureSettings) -> Float64:
        return window_starts(self.segment.duration_s, *features.grid_s, self.windows)

    def seconds_seen(self, features: FeatureSettings) -> range:
        """By a dense network, whose windows are seconds, as far as they were recorded."""
        stop = min(self.windows.stop + features.context_s, second_count(self.segment.duration_s))
        return range(max(0, self.windows.start - features.context_s), stop)

    def context_lacking(self, features: FeatureSettings) -> tuple[int, int]:
        if not features.dense:
            return 0, 0
        seen, context_s = self.seconds_seen(features), features.context_s
        return (
            context_s - self.windows.start + seen.start,
            context_s + self.windows.stop - seen.stop,
        )

    def span_s(self, features: FeatureSettings) -> tuple[float, float]:
        """The signal that its features are made from."""
        if not features.dense:
            return features.span_s(self.starts_s(features))
        seen = self.seconds_seen(features)
        return seen.start - features.margin_s, seen.stop + features.margin_s

    def tiles(self, features: FeatureSettings) -> Iterator["Chunk"]:
        return self.split(_tile_windows(features))

    def split(self, windows: int) -> Iterator["Chunk"]:
        for at in range(0, len(self.windows), windows):
            yield Chunk(self.file, self.segment, self.windows[at : at + windows])

    def duration_s(self, features: FeatureSettings) -> float:
        """This chunk's share of its segment. The shares add up to the whole."""
        total = window_count(self.segment.duration_s, *features.grid_s)
        return self.segment.duration_s * len(self.windows) / total


def whole_segment(file: Entry, segment: Segment, features: FeatureSettings) -> Chunk:
    count = window_count(segment.duration_s, *features.grid_s)
    return Chunk(file, segment, range(count))


def usual_task_s(features: FeatureSettings) -> float:
    """A few seconds of one core's work."""
    return 4 * 3600 if features.dense else 1800


def estimated_work_s(duration_s: float, features: FeatureSettings) -> float:
    """Return about how many seconds one core takes to score `duration_s` of EEG."""
    return duration_s / usual_task_s(features) * _USUAL_TASK_WORK_S


def plan_tasks(
    recordings: Sequence[Recording], features: FeatureSettings, task_s: float
) -> list[list[Chunk]]:
    """Tasks of about `task_s` each: long recordings are cut, and short ones grouped.

    A task holds several chunks, so that its actor reads the next while it works on one.
    """
    tile = _tile_windows(features)
    tile_s = tile * features.grid_s[1]
    size = tile * max(1, round(task_s / tile_s))
    tasks: list[list[Chunk]] = []
    room = 0
    for recording in recordings:
        fitting = int(_CHUNK_BYTES / (tile_s * recording.file.size / recording.duration_s))
        for segment in recording.segments:
            whole = whole_segment(recording.file, segment, features)
            for chunk in whole.split(min(size, tile * max(1, fitting))):
                if len(chunk.windows) > room:
                    tasks.append([])
                    room = size
                tasks[-1].append(chunk)
                room -= max(len(chunk.windows), min(tile, 2 * features.context_s))
    return tasks


def _tile_windows(features: FeatureSettings) -> int:
    length_s = max(_TILE_S, _TILE_CONTEXTS * features.context_s)
    return max(1, round(length_s / features.grid_s[1]))
