"""Time a night with nothing new over 100,000 files, on disk.

    python -m benchmarks.quiet_night

One simulated recording is scored. Hard links and copies of its row stand for the others. Each
has a `_channels.tsv` and an `_events.tsv`.
"""

import os
import subprocess
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.archives import scratch_folder
from benchmarks.measure import score_command
from pipelines.archive.listing import list_archive
from pipelines.archive.simulate import Simulation, simulate_archive
from pipelines.results.store import ResultsStore
from pipelines.results.writer import channels_stamp
from pipelines.storage.location import Location

FILES = 100_000
FILES_PER_FOLDER = 20
CHANNELS = "name\ttype\tunits\tstatus\nCz\tEEG\tuV\tgood\n"
EVENTS = "onset\tduration\ttrial_type\n30\t20\tseizure\n"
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
        person = f"sub-{number // FILES_PER_FOLDER:05d}"
        stem = f"{person}/eeg/{person}_task-monitoring_run-{number}"
        file = archive / f"{stem}_eeg.edf"
        file.parent.mkdir(parents=True, exist_ok=True)
        (archive / f"{stem}_channels.tsv").write_text(CHANNELS)
        (archive / f"{stem}_events.tsv").write_text(EVENTS)
        if number % _MAX_LINKS:
            file.hardlink_to(source)
        else:
            file.write_bytes(source.read_bytes())
            modified_ns = int(row.stamp)
            os.utime(file, ns=(modified_ns, modified_ns))
            source = file
    for copy in list_archive(Location.parse(str(archive))).recordings:
        annotation = store.annotation_for(copy.path)
        stamp = channels_stamp(copy)
        store.record(replace(row, path=copy.path, annotation=annotation, channels_stamp=stamp))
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
