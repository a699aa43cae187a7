"""Signals in memory: reading them from an archive, and scoring them through EDF files."""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from benchmarks.detector.folds import site_name
from eeg.arrays import Float32
from eeg.edf.writer import write_edf
from eeg.errors import IctalError
from eeg.events import Event, ProbabilitySeries
from eeg.metrics.recording import EvaluatedRecording, evaluated_recording
from models.folder import Model
from pipelines.archive.corpus import LabelledRecording
from pipelines.archive.headers import FileError, Recording, read_headers
from pipelines.archive.listing import Archive, list_archive
from pipelines.archive.reader import ExcerptReader
from pipelines.inference.predict import predict_recordings
from pipelines.storage.location import Location

Probabilities = tuple[ProbabilitySeries, ...]

_START = datetime(2000, 1, 1)


@dataclass(frozen=True)
class Clip:
    """Whole seconds of EEG, as (pairs, samples), with the seizures in them."""

    site: str
    person: str
    pairs: tuple[str, ...]
    signal_uv: Float32
    rate_hz: int
    seizures: tuple[Event, ...] = ()

    @property
    def samples(self) -> int:
        return int(self.signal_uv.shape[1])


def read_clip(
    reader: ExcerptReader,
    item: LabelledRecording,
    span_s: tuple[float, float],
    rate_hz: int | None = None,
) -> Clip:
    """Read a span of a recording without gaps, by default at its own rate. Labels are left out."""
    (segment,) = item.recording.segments
    excerpt = reader.read(item.recording.file, segment, span_s)
    if rate_hz is None:
        first_term = excerpt.montage.terms[0][0]
        rate_hz = round(excerpt.header.signals[first_term.signal].rate_hz)
    signal_uv, _ = excerpt.cut(*span_s, rate_hz)
    return Clip(site_name(item), item.person, excerpt.montage.pairs, signal_uv, rate_hz)


def score_clips(clips: Iterable[Clip], model: Model) -> list[EvaluatedRecording]:
    """Score each clip through an EDF file. The results have its labels, but no events yet."""
    labels = []  # without the signals, so that a lazy `clips` is never in memory at once
    with tempfile.TemporaryDirectory() as folder:
        for number, clip in enumerate(clips):
            path = Path(folder, f"{number:06}.edf")
            write_edf(path, clip.pairs, clip.signal_uv, clip.rate_hz, start=_START, note="")
            labels.append((clip.person, clip.seizures))
        if not labels:
            return []
        listing = list_archive(Location.parse(folder))
        files = sorted(listing.recordings, key=lambda file: file.path)
        recordings = []
        for header in read_headers(listing.archive, files, model.recipe.features):
            if isinstance(header, FileError):
                raise IctalError(f"cannot score a clip: {header.reason}")
            recordings.append(header)
        scored = score_recordings(listing.archive, recordings, model)
    return [
        evaluated_recording(person, seizures, (), probabilities)
        for (person, seizures), probabilities in zip(labels, scored, strict=True)
    ]


def score_recordings(
    archive: Archive, recordings: Sequence[Recording], model: Model
) -> list[Probabilities]:
    """Score in this process, and return the probabilities in the order of `recordings`."""
    if not recordings:
        return []
    by_file = {}
    for result in predict_recordings(archive, recordings, model, on_ray=False):
        if isinstance(result, FileError):
            raise IctalError(f"cannot score {result.file.path}: {result.reason}")
        by_file[result.recording.file] = result.probabilities
    return [by_file[recording.file] for recording in recordings]
