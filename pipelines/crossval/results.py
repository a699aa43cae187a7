"""Writing the tests of all folds as one results folder."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from models.recipe import Recipe
from pipelines.archive.corpus import Corpus
from pipelines.crossval.predictions import FoldPrediction
from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location


@dataclass(frozen=True)
class Outcome:
    recipe: Recipe
    identity: str
    protocol: str
    folds: int
    notes: Sequence[str]
    predictions: Sequence[FoldPrediction]


def publish(out: Location, outcome: Outcome, corpus: Corpus, seconds: float) -> None:
    store, recipe = ResultsStore(out), outcome.recipe
    files = {item.file.path: item.file for item in corpus.rejected}
    files |= {item.recording.file.path: item.recording.file for item in corpus.recordings}
    starts = {item.recording.file.path: item.recording.start for item in corpus.recordings}
    for prediction in (*outcome.predictions, *_unfit(corpus, outcome.predictions)):
        path, file = as_text(prediction.path), files[prediction.path]
        row = RecordingRow(
            *(
                path,
                prediction.status,
                as_text(prediction.reason),
                "",
                as_text(corpus.people[file.path]),
            ),
            duration_s=sum(series.duration_s for series in prediction.probabilities) or None,
            model=recipe.name,
            size_bytes=file.size,
            stamp=file.version,
            model_id=outcome.identity,
            start=starts.get(file.path),
            annotation=store.annotation_for(path) if prediction.probabilities else "",
            segments=tuple(
                (series.start_s, series.duration_s) for series in prediction.probabilities
            ),
            events=prediction.events,
        )
        if prediction.probabilities:
            store.files.write(row, prediction.probabilities)
        store.record(row)
    store.write_tables()
    statuses = Counter(row.status for row in store.rows.values())
    store.write_run(
        {
            "found": len(store.rows),
            **{name: statuses[name] for name in ("scored", "skipped", "failed")},
            "unchanged": 0,
            "hours": sum(row.duration_s or 0 for row in store.rows.values()) / 3600,
            "seconds": round(seconds, 2),
            "model": {"name": recipe.name, "id": outcome.identity},
            "crossval": {key: getattr(outcome, key) for key in ("protocol", "folds", "notes")},
            "settings": {
                "archive": as_text(corpus.archive.root.url),
                "aliases": corpus.archive.aliases,
                "postprocessing": recipe.postprocessing.model_dump(),
            },
        }
    )


def _unfit(corpus: Corpus, predictions: Sequence[FoldPrediction]) -> Iterator[FoldPrediction]:
    """Recordings that the recipe cannot use count against it, unless their person only trained."""
    tested = {corpus.people[prediction.path] for prediction in predictions}
    for item in corpus.rejected:
        if corpus.people[item.file.path] in tested:
            yield FoldPrediction(item.file.path, status=item.status, reason=item.reason)
