"""Score odd files in this process, with a window classifier or a dense network."""

from dataclasses import replace
from functools import cache

import torch

from eeg.events import Event
from models.detector import Detector
from models.folder import Manifest, Model
from models.recipe_files import load_recipe
from models.training.checkpoint import encode_tensors
from pipelines.archive.headers import Recording, read_headers
from pipelines.archive.listing import list_archive
from pipelines.inference.predict import predict_recordings
from pipelines.registry.model_store import load_model
from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location

KINDS = ("windows", "dense")


@cache
def model_of(kind):
    """Return the default model if it is of this kind, and otherwise one that is."""
    default = load_model(None)
    if default.recipe.features.dense == (kind == "dense"):
        return default
    if kind == "windows":
        return load_model("cnn-vit")
    recipe = load_recipe("ictal")
    with torch.random.fork_rng():
        torch.manual_seed(0)
        return Model(recipe, encode_tensors(Detector(recipe).state_dict()), Manifest(), "")


def predictions(archive, kind, aliases=None):
    """Score an archive, and return a ScoredRecording or a FileError for each path."""
    model = model_of(kind)
    alias_table = Location.parse(str(aliases)) if aliases else None
    listing = list_archive(Location.parse(str(archive)), alias_table)
    headers = list(read_headers(listing.archive, listing.recordings, model.recipe.features))
    found = {item.file.path: item for item in headers}
    readable = [item for item in headers if isinstance(item, Recording)]
    for result in predict_recordings(listing.archive, readable, model, on_ray=False):
        found[getattr(result, "recording", result).file.path] = result
    return found


def said(prediction):
    """Return the reason why a file was not scored, or else its warnings."""
    return getattr(prediction, "reason", None) or "; ".join(prediction.recording.warnings)


def publish(found, out):
    """Write predictions to a results folder, with one event in each scored recording."""
    store = ResultsStore(Location.parse(str(out)))
    for name, prediction in found.items():
        path = as_text(name)
        status = getattr(prediction, "status", "scored")
        row = RecordingRow(
            path=path,
            status=status,
            reason=as_text(said(prediction)),
            warnings="",
            person="someone",
            duration_s=1.0,
            model="m",
            size_bytes=1,
            stamp="stamp",
            model_id="id",
        )
        if status == "scored":
            segments = tuple(
                (series.start_s, series.duration_s) for series in prediction.probabilities
            )
            channels = prediction.probabilities[0].pairs[:1]
            event = Event(onset_s=0, duration_s=1, confidence=0.5, channels=channels)
            row = replace(
                row,
                segments=segments,
                events=(event,),
                start=prediction.recording.start,
                annotation=store.annotation_for(path),
            )
            store.files.write(row, prediction.probabilities)
        store.record(row)
    store.write_tables()
    return ResultsStore(store.folder)
