"""Adding up the time that each stage of a run takes."""

import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager


class Stopwatch:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        started = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[stage] += time.perf_counter() - started

    def add(self, seconds: Mapping[str, float]) -> None:
        for stage, spent_s in seconds.items():
            self.seconds[stage] += spent_s

    def take(self) -> dict[str, float]:
        """Return what has been timed since the last call, and start again from zero."""
        taken = dict(self.seconds)
        self.seconds = defaultdict(float)
        return taken

    def rounded(self) -> dict[str, float]:
        return {stage: round(spent_s, 3) for stage, spent_s in self.seconds.items()}
