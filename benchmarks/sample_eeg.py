"""The EEG that the speed benchmarks work on: simulated, or from an archive of the user's."""

import argparse
import sys
from pathlib import Path

import numpy as np

from eeg.arrays import Float32
from eeg.channels.montage import MONTAGES
from eeg.simulation.recording import simulate_recording
from models.recipe_files import load_recipe
from pipelines.archive.headers import Recording, read_recording
from pipelines.archive.listing import list_archive
from pipelines.archive.reader import ExcerptReader
from pipelines.storage.location import Location

RATE_HZ = 256
PAIRS = MONTAGES["banana-18"]

_SIMULATED_SEIZURE_EVERY_S = 1800


def add_archive_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--archive", type=Path, help="real EEG to use (default: simulated EEG)")


def sample_eeg(archive: Path | None, seconds: int) -> Float32:
    """Return microvolts, (pairs, samples), and print where they come from."""
    if archive is None:
        print(f"The EEG is simulated: {len(PAIRS)} pairs at {RATE_HZ} Hz.")
        return _simulate(seconds)
    print(f"The EEG is real, from {archive}: {len(PAIRS)} pairs at {RATE_HZ} Hz.")
    return _join_recordings(archive, seconds)


def _simulate(seconds: int) -> Float32:
    seizures = seconds // _SIMULATED_SEIZURE_EVERY_S
    recording = simulate_recording(seed=0, person=0, run=0, duration_s=seconds, seizures=seizures)
    labels = [label.upper() for label in recording.labels]
    return recording.signals_uv[[labels.index(pair.upper()) for pair in PAIRS]]


def _join_recordings(folder: Path, seconds: int) -> Float32:
    """Join the recordings that have every pair, one after another."""
    features = load_recipe("cnn-vit").features  # which has these pairs
    listing = list_archive(Location.parse(str(folder)))
    reader = ExcerptReader(listing.archive, features)
    parts = []
    missing_s = seconds
    for file in listing.recordings:
        recording = read_recording(listing.archive, features, file)
        if not isinstance(recording, Recording):
            continue
        segment = recording.segments[0]
        length_s = min(missing_s, int(segment.duration_s))
        excerpt = reader.read(file, segment, (0, length_s))
        pairs, channel_mask = excerpt.cut(0, length_s, RATE_HZ)
        if channel_mask.all():
            parts.append(pairs)
            missing_s -= length_s
        if not missing_s:
            return np.hstack(parts)
    sys.exit(f"{folder} has under {seconds} s of EEG with all 18 pairs; give a larger archive")
