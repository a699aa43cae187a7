"""Where the time goes."""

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
        """What has been timed since the last call."""
        taken, self.seconds = dict(self.seconds), defaultdict(float)
        return taken

    def rounded(self) -> dict[str, float]:
        return {stage: round(spent_s, 3) for stage, spent_s in self.seconds.items()}
