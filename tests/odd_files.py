"""From files on storage to each one's verdict, in this process, under both kinds of network."""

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
    """The default model, and beside it one of the other kind."""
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
    """A ScoredRecording or a Rejection for each path."""
    model = model_of(kind)
    listing = list_archive(Location.parse(str(archive)), aliases and Location.parse(str(aliases)))
    headers = list(read_headers(listing.archive, listing.recordings, model.recipe.features))
    found = {item.file.path: item for item in headers}
    sound = [item for item in headers if isinstance(item, Recording)]
    for result in predict_recordings(listing.archive, sound, model, on_ray=False):
        found[getattr(result, "recording", result).file.path] = result
    return found


def said(prediction):
    """Its reason, or its warnings."""
    return getattr(prediction, "reason", None) or "; ".join(prediction.recording.warnings)


def publish(found, out):
    """Write verdicts to a results folder, with one event in each scored recording."""
    store = ResultsStore(Location.parse(str(out)))
    for name, prediction in found.items():
        path, status = as_text(name), getattr(prediction, "status", "scored")
        row = RecordingRow(
            path, status, as_text(said(prediction)), "", "someone", 1.0, "m", 1, "stamp", "id"
        )
        if status == "scored":
            segments = tuple(
                (series.start_s, series.duration_s) for series in prediction.probabilities
            )
            events = (Event(0, 1, 0.5, prediction.probabilities[0].pairs[:1]),)
            row = replace(row, segments=segments, events=events, start=prediction.recording.start)
            row = replace(row, annotation=store.annotation_for(path))
            store.files.write(row, prediction.probabilities)
        store.record(row)
    store.write_tables()
    return ResultsStore(store.folder)
