"""Results folders with chosen probabilities, as scoring would write them."""

from dataclasses import replace

import numpy as np

from eeg.events import ProbabilitySeries, covered, find_events
from pipelines.archive.corpus import read_corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.registry.model_store import load_model
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location


def write_results(archive, out, probability_of, postprocessing, trained_on=()):
    """`probability_of(person, seizure marks)` gives a recording's, or None for a failed file."""
    store = ResultsStore(Location.parse(str(out)))
    model = load_model("cnn-vit")
    manifest = model.manifest.model_copy(update={"training_people": trained_on})
    recipe = model.recipe.model_copy(update={"postprocessing": postprocessing})
    store.keep_model(replace(model, manifest=manifest, recipe=recipe))
    corpus = read_corpus(list_archive(Location.parse(str(archive))), None, Labelling())
    for item in corpus.recordings:
        file = item.recording.file
        seconds = item.recording.duration_s
        row = RecordingRow(
            file.path, "failed", "cut short", "", item.person, seconds, "m", file.size, "", "m"
        )
        values = probability_of(item.person, covered(np.arange(seconds) + 0.5, item.seizures))
        if values is not None:
            probabilities = [ProbabilitySeries(0, seconds, values.astype(np.float32))]
            row = replace(row, status="scored", reason="", segments=((0, seconds),))
            events = tuple(find_events(probabilities, postprocessing))
            name = store.annotation_for(file.path)
            row = replace(row, events=events, annotation=name)
            store.files.write(row, probabilities)
        store.record(row)
    store.write_tables()
    store.write_run(
        {"model": {"id": model.id}, "settings": {"postprocessing": postprocessing.model_dump()}}
    )
