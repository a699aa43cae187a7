"""Running `ictal score` as a user would, and measuring its time and memory."""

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
class Snapshot:
    """The state of a run at one moment."""

    elapsed_s: float
    published: int
    driver_mb: float


@dataclass(frozen=True)
class Measurement:
    """The time and the memory that one run took."""

    seconds: float
    peak_mb: float  # Of any one process.
    run: dict[str, Any]  # The content of run.json.
    snapshots: list[Snapshot]

    def steady_rate(self) -> float:
        """Return the recordings a second, between a fifth and nine tenths of them."""
        total = self.run["scored"]
        first = self.first_reaching(0.2 * total)
        last = self.first_reaching(0.9 * total)
        return recordings_per_second(first, last)

    def first_reaching(self, published: float) -> Snapshot:
        """Return the first snapshot with that many recordings published."""
        return next(snapshot for snapshot in self.snapshots if snapshot.published >= published)


def recordings_per_second(first: Snapshot, last: Snapshot) -> float:
    return (last.published - first.published) / (last.elapsed_s - first.elapsed_s)


def score_command(archive: Path | str, out: Path | str) -> list[str]:
    """Return the command line that scores `archive` into `out`."""
    return [sys.executable, "-m", "ictal", "score", str(archive), "--out", str(out)]


def measure_score(archive: Path | str, *flags: str) -> Measurement:
    """Score `archive` into a temporary folder, in a new process. Exit if that fails."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out")
        command = score_command(archive, out) + list(flags)
        snapshots = []
        peak_mb = 0.0
        started = time.perf_counter()
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as process:
            driver = psutil.Process(process.pid)
            while _still_running(process):
                with suppress(psutil.Error):  # A process may end while it is measured.
                    driver_mb = _resident_mb(driver)
                    children_mb = [_resident_mb(child) for child in driver.children(recursive=True)]
                    published = _count_files(out / "scores")
                    elapsed_s = time.perf_counter() - started
                    snapshots.append(Snapshot(elapsed_s, published, driver_mb))
                    peak_mb = max(peak_mb, driver_mb, max(children_mb, default=0))
        seconds = time.perf_counter() - started
        if process.returncode:
            sys.exit(f"{' '.join(command)} exited with {process.returncode}")
        run = json.loads((out / "run.json").read_text())
        return Measurement(seconds=seconds, peak_mb=peak_mb, run=run, snapshots=snapshots)


def _resident_mb(process: psutil.Process) -> float:
    return float(process.memory_info().rss / 1e6)


def _count_files(folder: Path) -> int:
    return len(os.listdir(folder)) if folder.exists() else 0  # noqa: PTH208


def _still_running(process: subprocess.Popen[bytes]) -> bool:
    """Wait for one interval, and say whether the process outlasted it."""
    try:
        process.wait(_INTERVAL_S)
    except subprocess.TimeoutExpired:
        return True
    return False
