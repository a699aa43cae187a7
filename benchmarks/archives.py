"""Archives of any size from one hour of EEG. Hard links keep them small on disk."""

import argparse
import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from benchmarks.sample_eeg import PAIRS, RATE_HZ, add_archive_flag, sample_eeg
from eeg.edf.writer import write_edf
from pipelines.archive.simulate import Simulation, simulate_archive
from pipelines.storage.location import Location

HOUR_S = 3600
_FILES_PER_FOLDER = 100
_SIMULATED_WARD = Simulation(people=5, recordings=2, duration_s=900, seizures=2, seed=0, ward=True)

# Fields of an EDF header.
_HEADER_BYTES = slice(184, 192)
_EDF_PLUS_MARK = slice(192, 197)
_RECORD_COUNT = slice(236, 244)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a temporary folder that also holds MLflow's store, so that the user's is untouched."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MLFLOW_TRACKING_URI"] = f"sqlite:///{folder}/mlflow.db"
        yield Path(folder)


def labelled_archive(real_archive: Path | None, scratch: Path) -> Path:
    """Return `real_archive`, or simulate an archive with seizures and artefacts in `scratch`."""
    if real_archive is not None:
        return real_archive.absolute()
    print("The labelled archive is simulated.")
    simulate_archive(Location.parse(str(scratch / "simulated")), _SIMULATED_WARD)
    return scratch / "simulated"


class ArchiveFactory:
    """Makes archives under `folder` from an hour of `real_archive`, or of simulated EEG."""

    def __init__(self, real_archive: Path | None, folder: Path) -> None:
        self.folder = folder
        self._hour = sample_eeg(real_archive, HOUR_S)

    def make(self, files: int, seconds: int) -> Path:
        """Return an archive of `files` recordings of `seconds` each, and make it if it is new."""
        archive = self.folder / "bucket" / f"{files}x{seconds}"
        if archive.exists():
            return archive
        recording = self._write_recording(seconds)
        for number in range(files):
            subfolder = archive / str(number // _FILES_PER_FOLDER)
            subfolder.mkdir(parents=True, exist_ok=True)
            (subfolder / f"{number}.edf").hardlink_to(recording)
        return archive

    def make_file(self, seconds: int) -> Path:
        """Return the only recording of an archive of one file."""
        return next(self.make(files=1, seconds=seconds).rglob("*.edf"))

    def _write_recording(self, seconds: int) -> Path:
        """Write a recording, unless it exists. Beyond an hour, the hour repeats."""
        file = self.folder / f"{seconds}.edf"
        if file.exists():
            return file
        signal = self._hour[:, : seconds * RATE_HZ]
        write_edf(file, PAIRS, signal, RATE_HZ, start=datetime(2000, 1, 1), note="")
        if seconds > HOUR_S:
            repeat_recording(file, times=seconds // HOUR_S)
        return file


def repeat_recording(file: Path, times: int) -> None:
    """Repeat a file's records, as plain EDF. The annotations are renamed, as their times repeat."""
    data = file.read_bytes()
    header_bytes = int(data[_HEADER_BYTES])
    header = bytearray(data[:header_bytes].replace(b"EDF Annotations", b"Unused".ljust(15)))
    header[_EDF_PLUS_MARK] = b" " * 5
    header[_RECORD_COUNT] = str(int(data[_RECORD_COUNT]) * times).ljust(8).encode()
    with file.open("wb") as output:
        output.write(header)
        for _ in range(times):
            output.write(data[header_bytes:])


def parse_parts(parser: argparse.ArgumentParser, names: list[str]) -> argparse.Namespace:
    """Parse a benchmark's command line, which may choose its `parts` and a real `archive`."""
    listed = ", ".join(names)
    parser.add_argument("parts", nargs="*", default=names, help=f"of {listed} (default: all)")
    add_archive_flag(parser)
    flags = parser.parse_args()
    for name in flags.parts:
        if name not in names:
            parser.error(f"there is no part {name}; choose from {listed}")
    return flags


def run_parts(description: str, parts: Mapping[str, Callable[[ArchiveFactory], None]]) -> None:
    """Run the parts of a benchmark that its command line names."""
    flags = parse_parts(argparse.ArgumentParser(description=description), list(parts))
    with scratch_folder() as folder:
        archives = ArchiveFactory(flags.archive, folder)
        for name in flags.parts:
            parts[name](archives)
            sys.stdout.flush()
