"""Pairing each labelled recording with its results, so that none drops out unnoticed."""

from collections.abc import Iterator
from dataclasses import dataclass

from eeg.errors import IctalError
from eeg.labels.base import Part
from eeg.metrics.recording import EvaluatedRecording, evaluated_recording
from pipelines.archive.corpus import Corpus, LabelledRecording, RejectedLabels
from pipelines.archive.labelling import Labelling
from pipelines.common.threads import map_in_threads
from pipelines.datasets.splits import People, check_names
from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Entry, Location


@dataclass(frozen=True)
class Reference:
    """Where the labels are, and which people or part of the corpus to evaluate."""

    archive: Location
    labelling: Labelling
    people: tuple[str, ...] = ()
    part: Part | None = None


@dataclass(frozen=True)
class NotScored:
    """A labelled recording without probabilities. Its fields are keys of metrics.json."""

    path: str
    status: str  # failed, skipped, or unscored: the results have no row for it
    reason: str
    seizures: int


@dataclass(frozen=True)
class Comparison:
    """The labelled recordings with their results, and those that could not be paired."""

    recordings: dict[str, EvaluatedRecording]  # by path, the recordings that were not scored too
    not_scored: tuple[NotScored, ...]
    unlabelled: tuple[str, ...]  # in the results, without labels to compare them with
    changed: tuple[str, ...]  # of another size than when they were scored


@dataclass(frozen=True)
class _LabelledFile:
    file: Entry
    duration_s: float
    labels: LabelledRecording | RejectedLabels


def compare(store: ResultsStore, corpus: Corpus, reference: Reference) -> Comparison:
    """Pair the labelled recordings that `reference` selects with their rows and probabilities."""
    labelled = {as_text(item.file.path): item for item in _labelled_files(corpus)}
    selected = _select(labelled, reference)
    if "crossval" in store.finished_run():  # a recording that no fold tested is not missing
        selected = {path: item for path, item in selected.items() if path in store.rows}
    scored = {
        path: store.rows[path]
        for path in selected
        if path in store.rows and store.rows[path].status == "scored"
    }
    if not scored:
        raise IctalError(_why_nothing_compares(store, corpus, list(selected)))

    def read(path: str) -> EvaluatedRecording:
        return _pair(store, selected[path], scored.get(path))

    paired = map_in_threads(read, selected, store.folder.threads)
    recordings = dict(zip(selected, paired, strict=True))
    not_scored = [
        _not_scored(path, store.rows.get(path), recording)
        for path, recording in recordings.items()
        if path not in scored
    ]
    no_scalp_eeg = [error.file.path for error in corpus.rejected if error.no_scalp_eeg]
    known = {*labelled, *map(as_text, no_scalp_eeg), *map(as_text, corpus.left_out_paths)}
    unlabelled = [path for path, row in store.rows.items() if path not in known and not row.gone]
    changed = [path for path, row in scored.items() if row.size_bytes != selected[path].file.size]
    return Comparison(recordings, tuple(not_scored), tuple(unlabelled), tuple(changed))


def _labelled_files(corpus: Corpus) -> Iterator[_LabelledFile]:
    for item in corpus.recordings:
        yield _LabelledFile(item.recording.file, item.recording.end_s, item)
    for rejected in corpus.rejected:
        labels = corpus.rejected_labels.get(rejected.file.path)
        if labels and not rejected.no_scalp_eeg:
            yield _LabelledFile(rejected.file, rejected.duration_s or 0.0, labels)


def _select(labelled: dict[str, _LabelledFile], reference: Reference) -> dict[str, _LabelledFile]:
    people = sorted({item.labels.person for item in labelled.values()})
    check_names(people, People(only=reference.people))
    selected = {}
    for path, item in sorted(labelled.items()):
        person_fits = not reference.people or item.labels.person in reference.people
        part_fits = reference.part is None or item.labels.part == reference.part
        if person_fits and part_fits:
            selected[path] = item
    if labelled and not selected:
        raise IctalError(
            f"the part {reference.part} has no recording to compare; see `ictal inspect`"
        )
    return selected


def _pair(
    store: ResultsStore, item: _LabelledFile, scored_row: RecordingRow | None
) -> EvaluatedRecording:
    labels = item.labels
    if scored_row is None:
        return EvaluatedRecording(labels.person, item.duration_s, labels.seizures)
    return evaluated_recording(
        person=labels.person,
        labels=labels.seizures,
        detected=scored_row.events,
        probabilities=store.probabilities(scored_row),
        epilepsy=isinstance(labels, LabelledRecording) and labels.epilepsy,
    )


def _not_scored(path: str, row: RecordingRow | None, recording: EvaluatedRecording) -> NotScored:
    seizures = len(recording.reference)
    if row is None:
        return NotScored(path, "unscored", "not in the results", seizures)
    return NotScored(path, row.status, row.reason, seizures)


def _why_nothing_compares(store: ResultsStore, corpus: Corpus, labelled: list[str]) -> str:
    root = corpus.archive.root
    if not corpus.recordings:
        return f"no recording in {root} has labels; give --labels, and see `ictal inspect`"
    scored = [path for path, row in store.rows.items() if row.status == "scored"]
    if not scored:
        return f"{store.folder} has no scored recording; see the reasons in recordings.parquet"
    example = labelled[0] if labelled else corpus.recordings[0].recording.file.path
    return (
        f"none of the recordings scored, such as {scored[0]}, is among those to compare, such as "
        f"{example}; give as --reference the folder that was scored"
    )
