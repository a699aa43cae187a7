"""Writing the tests of all folds as one results folder."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from models.recipe import Recipe
from pipelines.archive.corpus import Corpus
from pipelines.crossval.verdicts import Verdict
from pipelines.evaluation.run import METRICS, PLOTS
from pipelines.results.names import as_text
from pipelines.results.rows import Row
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location

# All that a run writes into its folder.
OUTPUTS = (
    *("folds", "unfinished", "annotations", "journal", "scores", "report", "exports", PLOTS),
    *(METRICS, "events.csv", "events.parquet", "recordings.parquet", "run.json"),
)


@dataclass(frozen=True)
class Outcome:
    recipe: Recipe
    identity: str
    protocol: str
    folds: int
    notes: Sequence[str]
    verdicts: Sequence[Verdict]


def publish(out: Location, outcome: Outcome, corpus: Corpus, seconds: float) -> None:
    store, recipe = ResultsStore(out), outcome.recipe
    files = {item.file.path: item.file for item in corpus.rejected}
    files |= {item.recording.file.path: item.recording.file for item in corpus.recordings}
    starts = {item.recording.file.path: item.recording.start for item in corpus.recordings}
    for verdict in (*outcome.verdicts, *_unfit(corpus, outcome.verdicts)):
        path, file = as_text(verdict.path), files[verdict.path]
        row = Row(
            *(path, verdict.status, as_text(verdict.reason), "", as_text(corpus.people[file.path])),
            duration_s=sum(trace.duration_s for trace in verdict.traces) or None,
            model=recipe.name,
            size_bytes=file.size,
            stamp=file.stamp,
            model_id=outcome.identity,
            start=starts.get(file.path),
            annotation=store.annotation_for(path) if verdict.traces else "",
            segments=tuple((trace.start_s, trace.duration_s) for trace in verdict.traces),
            events=verdict.events,
        )
        if verdict.traces:
            store.files.write(row, verdict.traces)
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


def _unfit(corpus: Corpus, verdicts: Sequence[Verdict]) -> Iterator[Verdict]:
    """Recordings that the recipe cannot use count against it, unless their person only trained."""
    tested = {corpus.people[verdict.path] for verdict in verdicts}
    for item in corpus.rejected:
        if corpus.people[item.file.path] in tested:
            yield Verdict(item.file.path, status=item.status, reason=item.reason)
