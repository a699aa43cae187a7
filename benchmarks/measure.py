"""Running `ictal` as a user would, and measuring its time and memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil

CHECKOUT = Path(__file__).parents[1]
CORES = len(os.sched_getaffinity(0))

# Reading the memory takes CPU time, so a long run is looked at ever less often.
_SHORTEST_INTERVAL_S = 0.25
_LONGEST_INTERVAL_S = 4.0


@dataclass(frozen=True)
class Snapshot:
    """The memory of a run at one moment."""

    time_s: float  # as `time.time` gives it
    driver_mb: float
    largest_mb: float  # of any one process
    total_mb: float  # of all processes, with each shared page counted once (PSS)


@dataclass(frozen=True)
class Measurement:
    """The time and the memory that one run took."""

    seconds: float
    snapshots: list[Snapshot]
    run: dict[str, Any] = field(default_factory=dict)  # the content of run.json
    published_s: Sequence[float] = ()  # when each recording's scores were written, ascending

    @property
    def peak_mb(self) -> float:
        return max(snapshot.largest_mb for snapshot in self.snapshots)

    @property
    def total_mb(self) -> float:
        return max(snapshot.total_mb for snapshot in self.snapshots)

    def steady_rate(self) -> float:
        return steady_rate_of(self.published_s)


def steady_rate_of(finished_s: Sequence[float]) -> float:
    """Return the recordings a second, between a fifth and nine tenths of those that finished."""
    count = len(finished_s)
    steady_s = np.sort(finished_s)[count // 5 : count * 9 // 10]
    seconds_each, _ = np.polyfit(np.arange(len(steady_s)), steady_s - steady_s[0], deg=1)
    return float(1 / seconds_each)


def score_command(archive: Path | str, out: Path | str) -> list[str]:
    """Return the command line that scores `archive` into `out`."""
    return [sys.executable, "-m", "ictal", "score", str(archive), "--out", str(out)]


def measure_score(archive: Path | str, *flags: str, code: Path = CHECKOUT) -> Measurement:
    """Score `archive` into a temporary folder, with the source tree `code`."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out")
        measured = _measure(score_command(archive, out) + list(flags), code)
        run = json.loads((out / "run.json").read_text())
        published_s = sorted(file.stat().st_mtime for file in (out / "scores").iterdir())
        return replace(measured, run=run, published_s=published_s)


def measure_detect(recording: Path, *, code: Path = CHECKOUT) -> Measurement:
    """Run `ictal detect` on one file, with the source tree `code`."""
    with tempfile.TemporaryDirectory() as folder:
        out = f"{folder}/events.tsv"
        command = [sys.executable, "-m", "ictal", "detect", str(recording), "--out", out]
        return _measure(command, code)


def _measure(command: list[str], code: Path) -> Measurement:
    """Run a command in a new process, and exit if it fails."""
    environment = os.environ | {"PYTHONPATH": str(code)}
    snapshots = []
    started = time.perf_counter()
    with subprocess.Popen(
        command, cwd=code, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        driver = psutil.Process(process.pid)
        while _still_running(process, elapsed_s=time.perf_counter() - started):
            with suppress(psutil.Error):  # a process may end while it is measured
                snapshots.append(_take_snapshot(driver))
    seconds = time.perf_counter() - started
    if process.returncode:
        sys.exit(f"{' '.join(command)} exited with {process.returncode}")
    return Measurement(seconds, snapshots)


def _take_snapshot(driver: psutil.Process) -> Snapshot:
    processes = [driver, *driver.children(recursive=True)]
    memory = [process.memory_full_info() for process in processes]
    return Snapshot(
        time_s=time.time(),
        driver_mb=memory[0].rss / 1e6,
        largest_mb=max(usage.rss for usage in memory) / 1e6,
        total_mb=sum(usage.pss for usage in memory) / 1e6,
    )


def _still_running(process: subprocess.Popen[bytes], elapsed_s: float) -> bool:
    """Wait for one interval, and say whether the process outlasted it."""
    try:
        process.wait(np.clip(elapsed_s / 15, _SHORTEST_INTERVAL_S, _LONGEST_INTERVAL_S))
    except subprocess.TimeoutExpired:
        return True
    return False
