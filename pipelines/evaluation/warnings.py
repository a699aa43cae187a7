"""What a reader of the metrics must know before trusting them."""

from collections.abc import Iterator

from eeg.metrics.counts import DAY_S
from eeg.metrics.recording import EvaluatedRecording
from eeg.plurals import agreeing, counted, some_of
from pipelines.archive.corpus import Corpus
from pipelines.evaluation.comparison import Comparison
from pipelines.results.names import as_text
from pipelines.results.store import ResultsStore

# No alarm in three days bounds the rate at about one a day, with 95% confidence.
_ENOUGH_DAYS = 3
_ENOUGH_PEOPLE = 5


def evaluation_warnings(comparison: Comparison, store: ResultsStore, corpus: Corpus) -> list[str]:
    """List whatever limits the metrics of this comparison."""
    crossval = store.finished_run().get("crossval", {})
    warnings = list(crossval.get("notes", []))
    warnings.extend(_people_seen_in_training(comparison, store))
    warnings.extend(_incomplete_results(comparison, store))
    warnings.extend(_not_counted(corpus))
    warnings.extend(_too_little_data(comparison, corpus))
    warnings.extend(corpus.warnings)
    return warnings


def _people_seen_in_training(comparison: Comparison, store: ResultsStore) -> Iterator[str]:
    manifest = store.manifest()
    if manifest is None:
        return
    people = {recording.person for recording in comparison.recordings.values()}
    trained = people.intersection(manifest.training_people)
    tuned = people.intersection(manifest.validation_people) - trained
    total = counted(len(people), "person", "people")
    for use, seen in {"trained on": trained, "tuned on": tuned}.items():
        if seen:
            yield (
                f"the model was {use} {len(seen)} of the {total} "
                f"({some_of(sorted(seen))}), so the metrics do not hold for new ones; "
                "choose others with --people"
            )


def _incomplete_results(comparison: Comparison, store: ResultsStore) -> Iterator[str]:
    if missing := comparison.not_scored:
        seizures = counted(sum(item.seizures for item in missing), "seizure")
        total = counted(len(comparison.recordings), "recording")
        verbs = agreeing(len(missing), "was not scored, and counts", "were not scored, and count")
        yield (
            f"{len(missing)} of {total} {verbs} as having no detections, with {seizures} missed; "
            f"for example, {missing[0].path}: {missing[0].reason}"
        )
    if paths := comparison.unlabelled:
        names = some_of(list(paths))
        recordings = counted(len(paths), "recording has", "recordings have")
        yield f"{recordings} no labels and {agreeing(len(paths), 'is', 'are')} left out: {names}"
    if paths := comparison.changed:
        recordings = counted(len(paths), "recording")
        yield f"{recordings} changed since being scored: {some_of(list(paths))}"
    scored_rows = [
        store.rows[path]
        for path, recording in comparison.recordings.items()
        if recording.probabilities
    ]
    if len({(row.model_id, row.events_id) for row in scored_rows}) > 1:
        yield "the results mix several models or settings; run `ictal score` to its end"


def _not_counted(corpus: Corpus) -> Iterator[str]:
    if paths := [as_text(error.file.path) for error in corpus.rejected if error.no_scalp_eeg]:
        files = counted(len(paths), "file holds", "files hold")
        yield (
            f"{files} no scalp EEG, so those hours and any seizures labelled in them "
            f"are not counted: {some_of(paths)}"
        )
    for item in corpus.left_out:
        yield f"left out: {item}"


def _too_little_data(comparison: Comparison, corpus: Corpus) -> Iterator[str]:
    scored = [recording for recording in comparison.recordings.values() if recording.probabilities]
    background_s = sum(_background_s(recording) for recording in scored)
    if background_s < _ENOUGH_DAYS * DAY_S:
        yield (
            f"{background_s / 3600:.1f} h without seizures is too few to support a rate per day; "
            f"telling one false alarm a day from none takes {_ENOUGH_DAYS * 24} h"
        )
    people = len({recording.person for recording in scored})
    if not corpus.people_known:
        yield "this corpus names no people, so means and intervals are over recordings"
    elif people < _ENOUGH_PEOPLE:
        yield (
            f"intervals over {counted(people, 'person', 'people')} understate the uncertainty; "
            f"evaluate at least {_ENOUGH_PEOPLE} people"
        )


def _background_s(recording: EvaluatedRecording) -> float:
    return recording.recorded_s - sum(seizure.duration_s for seizure in recording.reference)
