"""One recording, scored in this process with no results folder, Ray or MLflow."""

import logging

from eeg.errors import IctalError
from eeg.events import Event, find_events
from eeg.labels.people import person_of
from eeg.labels.szcore import format_events
from models.folder import Model
from pipelines.archive.headers import FileError, Recording, read_recording
from pipelines.archive.listing import RECORDING_SUFFIXES, Archive, list_recording
from pipelines.inference.assemble import ScoredRecording
from pipelines.inference.predict import predict_recordings
from pipelines.storage.location import Entry, Location

log = logging.getLogger(__name__)


def score_one(archive: Archive, file: Entry, model: Model) -> ScoredRecording:
    """What would be a skipped or failed row is an error here."""
    result: Recording | ScoredRecording | FileError
    result = read_recording(archive, model.recipe.features, file)
    if isinstance(result, Recording):
        (result,) = predict_recordings(archive, [result], model, on_ray=False)
    if isinstance(result, FileError):
        raise IctalError(f"cannot score {file.path}: {result.reason}")
    return result


def events_of(scored: ScoredRecording, model: Model) -> list[Event]:
    postprocessing = model.recipe.postprocessing.for_person(person_of(scored.recording.file.path))
    return find_events(scored.probabilities, postprocessing)


def detect_into(
    table: Location, recording: Location, model: Model, aliases: Location | None
) -> list[Event]:
    if table.name.lower().endswith(RECORDING_SUFFIXES):
        raise IctalError(f"--out {table} is named like a recording; give a name that ends in .tsv")
    scored = score_one(*list_recording(recording, aliases), model)
    for warning in scored.recording.warnings:
        log.warning("%s", warning)
    events = events_of(scored, model)
    table.write(format_events(events, scored.recording.start, scored.recording.end_s).encode())
    return events
