"""Writing the tests of all folds as one results folder."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from models.recipe import Recipe
from pipelines.archive.corpus import Corpus
from pipelines.crossval.predictions import FoldPrediction
from pipelines.results.names import as_text
from pipelines.results.store import ResultsStore
from pipelines.results.writer import RecordingWriter, count_recordings, describe_setup
from pipelines.storage.location import Location


@dataclass(frozen=True)
class Outcome:
    """What a cross-validation has found, once all of its folds are tested."""

    recipe: Recipe
    run_id: str  # stands for the model's id in the results, since each fold has its own model
    protocol: str
    folds: int
    warnings: Sequence[str]
    predictions: Sequence[FoldPrediction]  # one for each recording


def write_results(out: Location, outcome: Outcome, corpus: Corpus, seconds: float) -> None:
    """Write the predictions of all folds into `out`, as `ictal score` writes its results."""
    store = ResultsStore(out)
    writer = RecordingWriter(store.files, corpus.archive, outcome.recipe.name, outcome.run_id)
    recordings = {item.recording.file.path: item.recording for item in corpus.recordings}
    for prediction in outcome.predictions:
        recording = recordings[prediction.path]
        person = corpus.people[prediction.path]
        if prediction.status == "scored":
            row = writer.write_scored(
                recording.file,
                person=person,
                probabilities=prediction.probabilities,
                events=prediction.events,
                annotation=store.annotation_for(as_text(prediction.path)),
                start=recording.start,
            )
        else:
            row = writer.row(
                recording.file, person=person, status=prediction.status, reason=prediction.reason
            )
        store.record(row)

    # A tested person's recordings that the recipe cannot use get rows too, and so count as missed.
    tested = {corpus.people[prediction.path] for prediction in outcome.predictions}
    for error in corpus.rejected:
        person = corpus.people[error.file.path]
        if person in tested:
            row = writer.row(error.file, person=person, status=error.status, reason=error.reason)
            store.record(row)
    store.write_tables()
    store.write_run(_summary(store, outcome, corpus, seconds))


def _summary(
    store: ResultsStore, outcome: Outcome, corpus: Corpus, seconds: float
) -> dict[str, Any]:
    rows = list(store.rows.values())
    scored = [row for row in rows if row.status == "scored"]
    setup = describe_setup(
        corpus.archive.root,
        corpus.archive.aliases,
        model_name=outcome.recipe.name,
        model_id=outcome.run_id,
        postprocessing=outcome.recipe.postprocessing,
    )
    crossval = {"protocol": outcome.protocol, "folds": outcome.folds, "notes": outcome.warnings}
    left_out = [asdict(item) for item in corpus.left_out]
    details = {"seconds": round(seconds, 2), "crossval": crossval, "left_out": left_out}
    return count_recordings(rows, scored) | details | setup
