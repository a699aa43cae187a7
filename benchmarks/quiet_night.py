"""Time a night with nothing new over 100,000 files, on disk.

    python -m benchmarks.quiet_night

One simulated recording is scored. Hard links and copies of its row stand for the others.
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from pipelines.archive.simulate import Simulation, simulate_archive
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location

FILES, IN_A_FOLDER = 100_000, 20
_MOST_LINKS = 50_000  # to one file, which file systems limit


def score(archive: Path, out: Path) -> str:
    command = [sys.executable, "-m", "ictal", "score", str(archive), "--out", str(out)]
    result = subprocess.run(command, check=True, capture_output=True, text=True)
    return result.stdout + result.stderr


def fill(archive: Path, store: ResultsStore) -> None:
    (row,) = store.rows.values()
    source = archive / row.path
    for number in range(1, FILES):
        file = archive / f"person{number // IN_A_FOLDER:05d}" / f"{number}.edf"
        file.parent.mkdir(exist_ok=True)
        if number % _MOST_LINKS:
            file.hardlink_to(source)
        else:
            file.write_bytes(source.read_bytes())
            os.utime(source := file, ns=(int(row.stamp),) * 2)
        path = file.relative_to(archive).as_posix()
        store.record(replace(row, path=path, annotation=store.annotation_for(path)))
    store.write_tables()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive, out = Path(folder, "eeg"), Path(folder, "results")
        os.environ["MLFLOW_TRACKING_URI"] = f"sqlite:///{folder}/mlflow.db"
        simulate_archive(Location.parse(str(archive)), Simulation(1, 1, 120, 1, 0))
        score(archive, out)
        fill(archive, ResultsStore(Location.parse(str(out))))
        score(archive, out)  # reports the copied events as new
        started = time.perf_counter()
        print(score(archive, out), end="")
        print(f"A night with nothing new: {time.perf_counter() - started:.1f} s")


if __name__ == "__main__":
    main()
