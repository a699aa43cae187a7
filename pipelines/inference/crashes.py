"""Finding and quarantining a file that kills its worker, which Ray would retry for ever."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import ray

from eeg.features.settings import FeatureSettings
from pipelines.archive.headers import FileError
from pipelines.inference.chunks import Chunk, WindowRange
from pipelines.inference.tiles import TileError, TileFeatures

_MAX_CRASHES_ALONE = 2  # after one crash among others, which another file may have caused
_REASON = (
    f"it killed its worker {_MAX_CRASHES_ALONE + 1} times; check the file and the workers' memory, "
    "and then use --retry-failed"
)

Input = TypeVar("Input", bound=Chunk | TileFeatures | TileError)
Output = TypeVar("Output")


class CrashIsolator:
    """Run an actor's step, and report to the `CrashTracker` what it begins and ends."""

    def __init__(self, crash_tracker: Any, stage: str, features: FeatureSettings) -> None:
        self._crash_tracker = crash_tracker
        self._stage = stage
        self._features = features
        self._node_id = ray.get_runtime_context().get_node_id()

    def run(
        self, step: Callable[[Sequence[Input]], Iterable[Output]], inputs: Sequence[Input]
    ) -> Iterator[Output | TileError]:
        """Call `step` on all of `inputs` together, or after a crash on each by itself."""
        ranges = [_window_range(item) for item in inputs]
        key = f"{self._key(ranges[0])} and {len(inputs) - 1} more"
        crashes, quarantined = ray.get(self._crash_tracker.begin.remote(key, self._node_id))
        if crashes or any(windows.file.path in quarantined for windows in ranges):
            for item in inputs:
                yield from self._run_alone(step, item)
        else:
            yield from step(inputs)
        self._crash_tracker.end.remote(key)

    def _run_alone(
        self, step: Callable[[Sequence[Input]], Iterable[Output]], item: Input
    ) -> Iterator[Output | TileError]:
        windows = _window_range(item)
        key = self._key(windows)
        crashes, quarantined = ray.get(self._crash_tracker.begin.remote(key, self._node_id))
        if crashes >= _MAX_CRASHES_ALONE or windows.file.path in quarantined:
            self._crash_tracker.quarantine.remote(windows.file.path)
            error = FileError(windows.file, "failed", _REASON)
            for tile in windows.tiles(self._features):
                yield TileError(tile, error)
        else:
            yield from step([item])
            ray.get(self._crash_tracker.end.remote(key))

    def _key(self, windows: WindowRange) -> str:
        path = windows.file.path
        return f"{self._stage} {path!r} {windows.segment.first_record} {windows.windows}"


def _window_range(item: Chunk | TileFeatures | TileError) -> WindowRange:
    return item if isinstance(item, Chunk) else item.tile
