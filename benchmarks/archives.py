"""Archives of any size from real signal. Hard links keep them small on disk."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pyedflib

from eeg.arrays import Float32
from eeg.channels.montage import MONTAGES
from eeg.edf.writer import write_edf

RATE_HZ, PAIRS = 256, MONTAGES["banana-18"]


def real_signal(clips: Path, seconds: int) -> Float32:
    """(pairs, samples): the CHB-MIT clips, one after another."""
    parts: list[Float32] = []
    for file in sorted((clips / "chbmit").rglob("*.edf")):
        with pyedflib.EdfReader(str(file)) as edf:
            parts.append(np.array([edf.readSignal(at) for at in range(len(PAIRS))], np.float32))
        if sum(part.shape[1] for part in parts) >= seconds * RATE_HZ:
            break
    return np.hstack(parts)[:, : seconds * RATE_HZ]


class Archives:
    def __init__(self, clips: Path, folder: Path) -> None:
        self.folder, self._hour = folder, real_signal(clips, 3600)

    def of(self, files: int, seconds: int) -> Path:
        archive = self.folder / "bucket" / f"{files}x{seconds}"
        if not archive.exists():
            recording = self._recording(seconds)
            for number in range(files):
                (archive / f"{number // 100}").mkdir(parents=True, exist_ok=True)
                (archive / f"{number // 100}" / f"{number}.edf").hardlink_to(recording)
        return archive

    def _recording(self, seconds: int) -> Path:
        """Beyond an hour, the hour repeats."""
        file = self.folder / f"{seconds}.edf"
        if file.exists():
            return file
        signal = self._hour[:, : seconds * RATE_HZ]
        write_edf(file, PAIRS, signal, RATE_HZ, start=datetime(2000, 1, 1), note="")
        if seconds > 3600:
            _repeat(file, seconds // 3600)
        return file


def _repeat(file: Path, hours: int) -> None:
    """As plain EDF: the signal that keeps time is renamed, since its onsets repeat too."""
    data = file.read_bytes()
    size = int(data[184:192])
    header = bytearray(data[:size].replace(b"EDF Annotations", b"Unused".ljust(15)))
    header[192:197], header[236:244] = b" " * 5, str(3600 * hours).ljust(8).encode()
    with file.open("wb") as output:
        output.write(header)
        for _ in range(hours):
            output.write(data[size:])
