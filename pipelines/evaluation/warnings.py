"""What a reader of the figures must know before trusting them."""

from collections.abc import Iterator

from eeg.metrics.counts import DAY_S
from pipelines.archive.corpus import Corpus
from pipelines.common.text import some_of
from pipelines.evaluation.comparison import Comparison
from pipelines.results.store import ResultsStore

# No alarm in three days bounds the rate at about one a day, with 95% confidence.
_ENOUGH_DAYS = 3
_ENOUGH_PEOPLE = 5


def evaluation_warnings(comparison: Comparison, store: ResultsStore, corpus: Corpus) -> list[str]:
    return [
        *store.finished_run().get("crossval", {}).get("notes", []),
        *_seen_people(comparison, store),
        *_left_out(comparison, store),
        *_too_little(comparison, corpus),
        *corpus.warnings,
    ]


def _seen_people(comparison: Comparison, store: ResultsStore) -> Iterator[str]:
    if manifest := store.manifest():
        people = {case.person for case in comparison.recordings.values()}
        trained = people & {*manifest.training_people}
        for seen, use in (
            (trained, "trained on"),
            (people & {*manifest.validation_people} - trained, "tuned on"),
        ):
            if seen:
                yield (
                    f"the model was {use} {len(seen)} of these {len(people)} people "
                    f"({some_of(sorted(seen))}), so the figures do not hold for new ones; "
                    "choose others with --people"
                )


def _left_out(comparison: Comparison, store: ResultsStore) -> Iterator[str]:
    if missing := comparison.not_scored:
        yield (
            f"{len(missing)} of {len(comparison.recordings)} recordings were not scored, and count as "
            f"having no detections, with {sum(item.seizures for item in missing)} seizures missed; "
            f"such as {missing[0].path}: {missing[0].reason}"
        )
    if paths := comparison.unlabelled:
        yield f"{len(paths)} recordings have no labels and are left out: {some_of(list(paths))}"
    if paths := comparison.changed:
        yield f"{len(paths)} recordings changed since they were scored: {some_of(list(paths))}"
    scored = (
        store.rows[path] for path, case in comparison.recordings.items() if case.probabilities
    )
    if len({(row.model_id, row.events_id) for row in scored}) > 1:
        yield "the results mix several models or settings; run `ictal score` to its end"


def _too_little(comparison: Comparison, corpus: Corpus) -> Iterator[str]:
    cases = [case for case in comparison.recordings.values() if case.probabilities]
    calm_s = sum(c.recorded_s - sum(event.duration_s for event in c.reference) for c in cases)
    if calm_s < _ENOUGH_DAYS * DAY_S:
        yield (
            f"{calm_s / 3600:.1f} h without seizures is too few to support a rate per day; "
            f"telling one false alarm a day from none takes {_ENOUGH_DAYS * 24} h"
        )
    people = len({case.person for case in cases})
    if not corpus.people_known:
        yield "this corpus names no people, so means and intervals are over recordings"
    elif people < _ENOUGH_PEOPLE:
        yield f"intervals over {people} people understate the doubt; {_ENOUGH_PEOPLE} is a minimum"
