"""Archives of any size from real signal. Hard links keep them small on disk."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import numpy as np
import pyedflib

from eeg.arrays import Float32
from eeg.channels.montage import MONTAGES
from eeg.edf.writer import write_edf

RATE_HZ = 256
PAIRS = MONTAGES["banana-18"]
HOUR_S = 3600
_FILES_PER_FOLDER = 100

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


def read_pairs(file: Path) -> Float32:
    """Read the first channels of a file with pyedflib: (pairs, samples)."""
    with pyedflib.EdfReader(str(file)) as edf:
        return np.array([edf.readSignal(channel) for channel in range(len(PAIRS))], np.float32)


def real_signal(clips: Path, seconds: int) -> Float32:
    """Join the CHB-MIT clips, one after another, into (pairs, samples)."""
    samples = seconds * RATE_HZ
    parts: list[Float32] = []
    for file in sorted((clips / "chbmit").rglob("*.edf")):
        parts.append(read_pairs(file))
        if sum(part.shape[1] for part in parts) >= samples:
            break
    return np.hstack(parts)[:, :samples]


class ArchiveFactory:
    """Makes archives under `folder` from one hour of the clips."""

    def __init__(self, clips: Path, folder: Path) -> None:
        self.folder = folder
        self._hour = real_signal(clips, HOUR_S)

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
