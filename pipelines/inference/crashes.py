"""Ray retries for ever a task whose worker dies. This finds the file at fault, and gives it up."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from pipelines.archive.headers import FileError
from pipelines.inference.chunks import Chunk
from pipelines.inference.tiles import FailedTile

_DEATHS_ALONE = 2  # after one among others, which may have been another file's doing
_REASON = (
    f"it killed its worker {_DEATHS_ALONE + 1} times; check the file and the workers' memory, "
    "and then use --retry-failed"
)

T = TypeVar("T")
R = TypeVar("R")


class CrashIsolator:
    def __init__(
        self, crash_tracker: Any, stage: str, tiles_of: Callable[[Chunk], Iterable[Chunk]]
    ) -> None:
        self._crash_tracker, self._stage, self._tiles_of = crash_tracker, stage, tiles_of

    def run(
        self, work: Callable[[Sequence[T]], Iterable[R]], items: Sequence[tuple[Chunk, T]]
    ) -> Iterator[R | FailedTile]:
        """All of `items` together; after a death, each by itself."""
        key = f"{self._key(items[0][0])} and {len(items) - 1} more"
        deaths, quarantined = ray.get(self._crash_tracker.begin.remote(key))
        if deaths or any(chunk.file.path in quarantined for chunk, _ in items):
            for chunk, item in items:
                yield from self._run_alone(work, chunk, item)
        else:
            yield from work([item for _, item in items])
        self._crash_tracker.end.remote(key)

    def _run_alone(
        self, work: Callable[[Sequence[T]], Iterable[R]], chunk: Chunk, item: T
    ) -> Iterator[R | FailedTile]:
        deaths, quarantined = ray.get(self._crash_tracker.begin.remote(self._key(chunk)))
        if deaths >= _DEATHS_ALONE or chunk.file.path in quarantined:
            self._crash_tracker.give_up.remote(chunk.file.path)
            rejection = FileError(chunk.file, "failed", _REASON)
            yield from (FailedTile(tile, rejection) for tile in self._tiles_of(chunk))
        else:
            yield from work([item])
            ray.get(self._crash_tracker.end.remote(self._key(chunk)))

    def _key(self, chunk: Chunk) -> str:
        return f"{self._stage} {chunk.file.path!r} {chunk.segment.first_record} {chunk.windows}"


class CrashTracker:
    def __init__(self) -> None:
        self._begun: Counter[str] = Counter()
        self._quarantined: set[str] = set()

    def begin(self, key: str) -> tuple[int, set[str]]:
        """How often this work has killed its worker, and the files that are given up."""
        self._begun[key] += 1
        return self._begun[key] - 1, self._quarantined

    def end(self, key: str) -> None:
        del self._begun[key]

    def give_up(self, path: str) -> None:
        self._quarantined.add(path)


@contextmanager
def start_crash_tracker() -> Iterator[Any]:
    """On the driver's node, so that it outlives any other."""
    here = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), soft=False)
    crash_tracker: Any = (
        ray.remote(CrashTracker).options(num_cpus=0, scheduling_strategy=here).remote()
    )
    try:
        yield crash_tracker
    finally:
        if ray.is_initialized():
            ray.kill(crash_tracker)
