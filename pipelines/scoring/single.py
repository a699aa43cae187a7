"""One recording, scored in this process with no results folder, Ray or MLflow."""

import logging

from eeg.errors import IctalError
from eeg.events import Event, find_events
from eeg.labels.people import known_person_of
from eeg.labels.szcore import format_events
from models.folder import Model
from pipelines.archive.headers import FileError, Recording, read_recording
from pipelines.archive.left_out import RECORDING_SUFFIXES
from pipelines.archive.listing import Archive, list_recording
from pipelines.inference.assemble import ScoredRecording
from pipelines.inference.predict import predict_recordings
from pipelines.results.names import as_text
from pipelines.storage.location import Entry, Location

log = logging.getLogger(__name__)


def score_one(archive: Archive, file: Entry, model: Model) -> ScoredRecording:
    """Return the probabilities of one file. What would be a skipped or failed row is an error."""
    result: Recording | ScoredRecording | FileError
    result = read_recording(archive, model.recipe.features, file)
    if isinstance(result, Recording):
        (result,) = predict_recordings(archive, [result], model, on_ray=False)
    if isinstance(result, FileError):
        raise IctalError(f"cannot score {file.path}: {result.reason}")
    return result


def score_recording(
    archive: Archive, file: Entry, model: Model
) -> tuple[ScoredRecording, list[Event]]:
    """Return the probabilities and the events of one file, as `ictal score` would find them."""
    scored = score_one(archive, file, model)
    postprocessing = model.postprocessing
    full_path = as_text((archive.root / file.path).path)
    person = known_person_of(full_path, postprocessing.person_thresholds)
    events = find_events(scored.probabilities, postprocessing.for_person(person))
    return scored, events


def detect_into(
    table: Location, recording: Location, model: Model, aliases: Location | None
) -> list[Event]:
    """Score `recording`, write its events to the SzCORE TSV `table`, and return them."""
    if table.name.lower().endswith(RECORDING_SUFFIXES):
        raise IctalError(f"--out {table} is named like a recording; give a name that ends in .tsv")
    archive, file = list_recording(recording, aliases)
    scored, events = score_recording(archive, file, model)
    for warning in scored.recording.warnings:
        log.warning("%s", warning)
    text = format_events(events, scored.recording.start, scored.recording.end_s)
    table.write(text.encode())
    return events
