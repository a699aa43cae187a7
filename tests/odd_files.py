"""From files on storage to each one's verdict, in this process, under both kinds of network."""

from dataclasses import replace
from functools import cache

import torch

from eeg.events import Event
from models.detector import Detector
from models.folder import Manifest, Model
from models.recipe_files import load_recipe
from models.training.checkpoint import encode_tensors
from pipelines.archive.listing import list_archive
from pipelines.archive.survey import Recording, survey
from pipelines.results.names import as_text
from pipelines.results.rows import Row
from pipelines.results.store import ResultsStore
from pipelines.scoring.here import score_here
from pipelines.storage.location import Location
from pipelines.tracking.model_store import load_model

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


def verdicts(archive, kind, aliases=None):
    """A ScoredRecording or a Rejection for each path."""
    model = model_of(kind)
    listing = list_archive(Location.parse(str(archive)), aliases and Location.parse(str(aliases)))
    surveyed = list(survey(listing.archive, listing.recordings, model.recipe.features))
    found = {item.file.path: item for item in surveyed}
    sound = [item for item in surveyed if isinstance(item, Recording)]
    for result in score_here(listing.archive, sound, model):
        found[getattr(result, "recording", result).file.path] = result
    return found


def said(verdict):
    """Its reason, or its warnings."""
    return getattr(verdict, "reason", None) or "; ".join(verdict.recording.warnings)


def publish(found, out):
    """Write verdicts to a results folder, with one event in each scored recording."""
    store = ResultsStore(Location.parse(str(out)))
    for name, verdict in found.items():
        path, status = as_text(name), getattr(verdict, "status", "scored")
        row = Row(path, status, as_text(said(verdict)), "", "someone", 1.0, "m", 1, "stamp", "id")
        if status == "scored":
            segments = tuple((trace.start_s, trace.duration_s) for trace in verdict.traces)
            events = (Event(0, 1, 0.5, verdict.traces[0].pairs[:1]),)
            row = replace(row, segments=segments, events=events, start=verdict.recording.start)
            row = replace(row, annotation=store.annotation_for(path))
            store.files.write(row, verdict.traces)
        store.record(row)
    store.write_tables()
    return ResultsStore(store.folder)
