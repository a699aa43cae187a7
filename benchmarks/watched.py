"""Running `ictal score` as a user would, and watching its time and memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

_INTERVAL_S = 0.5


@dataclass(frozen=True)
class Watched:
    seconds: float
    peak_mb: float  # of any one process
    run: dict[str, Any]
    course: list[tuple[float, int, float]]  # seconds, recordings published, the driver's MB

    def steady_rate(self) -> float:
        """Recordings a second, between a fifth and nine tenths of them."""
        total = self.run["scored"]
        first = next(point for point in self.course if point[1] >= 0.2 * total)
        last = next(point for point in self.course if point[1] >= 0.9 * total)
        return (last[1] - first[1]) / (last[0] - first[0])


def score(archive: Path | str, *flags: str) -> Watched:
    with tempfile.TemporaryDirectory() as folder:
        out, course, peak = Path(folder, "out"), [], 0
        command = [sys.executable, "-m", "ictal", "score", str(archive), "--out", str(out), *flags]
        scores, started = out / "scores", time.perf_counter()
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as process:
            driver = psutil.Process(process.pid)
            while _runs_on(process):
                with suppress(psutil.Error):
                    sizes = [
                        p.memory_info().rss for p in (driver, *driver.children(recursive=True))
                    ]
                    done = len(os.listdir(scores)) if scores.exists() else 0  # noqa: PTH208
                    course.append((time.perf_counter() - started, done, sizes[0] / 1e6))
                    peak = max(peak, *sizes)
        seconds = time.perf_counter() - started
        if process.returncode:
            sys.exit(f"{' '.join(command)} exited with {process.returncode}")
        return Watched(seconds, peak / 1e6, json.loads((out / "run.json").read_text()), course)


def _runs_on(process: subprocess.Popen[bytes]) -> bool:
    try:
        process.wait(_INTERVAL_S)
    except subprocess.TimeoutExpired:
        return True
    return False
