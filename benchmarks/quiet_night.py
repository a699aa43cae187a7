"""Time a night with nothing new over 100,000 files, on disk.

    python -m benchmarks.quiet_night

One simulated recording is scored. Hard links and copies of its row stand for the others.
"""

import os
import subprocess
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.archives import scratch_folder
from benchmarks.measure import score_command
from pipelines.archive.simulate import Simulation, simulate_archive
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location

FILES = 100_000
FILES_PER_FOLDER = 20
_MAX_LINKS = 50_000  # to one file, which file systems limit


def score(archive: Path, out: Path) -> str:
    """Run `ictal score`, and return what it printed."""
    result = subprocess.run(score_command(archive, out), check=True, capture_output=True, text=True)
    return result.stdout + result.stderr


def add_copies(archive: Path, store: ResultsStore) -> None:
    """Copy the one scored recording and its row, until there are `FILES` of each."""
    (row,) = store.rows.values()
    source = archive / row.path
    for number in range(1, FILES):
        file = archive / f"person{number // FILES_PER_FOLDER:05d}" / f"{number}.edf"
        file.parent.mkdir(exist_ok=True)
        if number % _MAX_LINKS:
            file.hardlink_to(source)
        else:
            file.write_bytes(source.read_bytes())
            modified_ns = int(row.stamp)
            os.utime(file, ns=(modified_ns, modified_ns))
            source = file
        path = file.relative_to(archive).as_posix()
        store.record(replace(row, path=path, annotation=store.annotation_for(path)))
    store.write_tables()


def main() -> None:
    with scratch_folder() as folder:
        archive = folder / "eeg"
        out = folder / "results"
        simulation = Simulation(people=1, recordings=1, duration_s=120, seizures=1, seed=0)
        simulate_archive(Location.parse(str(archive)), simulation)
        score(archive, out)
        add_copies(archive, ResultsStore(Location.parse(str(out))))
        score(archive, out)  # reports the copied events as new
        started = time.perf_counter()
        print(score(archive, out), end="")
        print(f"A night with nothing new: {time.perf_counter() - started:.1f} s")


if __name__ == "__main__":
    main()
