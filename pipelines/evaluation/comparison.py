"""Pairing each labelled recording with its results, so that none drops out unnoticed."""

from collections.abc import Iterator
from dataclasses import dataclass

from eeg.errors import IctalError
from eeg.labels.base import Part
from eeg.metrics.recording import EvaluatedRecording, evaluated_recording
from eeg.settings import unknown
from pipelines.archive.corpus import Corpus, LabelledRecording, RejectedLabels
from pipelines.archive.labelling import Labelling
from pipelines.common.threads import map_in_threads
from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Entry, Location


@dataclass(frozen=True)
class Reference:
    """Where the labels are, and whose count."""

    archive: Location
    labelling: Labelling
    people: tuple[str, ...] = ()
    part: Part | None = None


@dataclass(frozen=True)
class NotScored:
    path: str
    status: str  # failed, skipped, or unscored: the results have no row for it
    reason: str
    seizures: int


@dataclass(frozen=True)
class Comparison:
    recordings: dict[str, EvaluatedRecording]  # by path, the recordings that were not scored too
    not_scored: tuple[NotScored, ...]
    unlabelled: tuple[str, ...]  # in the results, without labels to compare them with
    changed: tuple[str, ...]  # of another size than when they were scored


@dataclass(frozen=True)
class _Truth:
    file: Entry
    duration_s: float
    labels: LabelledRecording | RejectedLabels


def compare(store: ResultsStore, corpus: Corpus, reference: Reference) -> Comparison:
    labelled = {as_text(truth.file.path): truth for truth in _truths(corpus)}
    truths = _chosen(labelled, reference)
    if "crossval" in store.finished_run():  # what only trained has no row, and is not missing
        truths = {path: truth for path, truth in truths.items() if path in store.rows}
    scored = {p: row for p in truths if (row := store.rows.get(p)) and row.status == "scored"}
    if not scored:
        raise IctalError(_nothing_in_common(store, corpus, list(truths)))

    def case_of(path: str) -> EvaluatedRecording:
        labels, row = truths[path].labels, scored.get(path)
        if row is None:
            return EvaluatedRecording(labels.person, truths[path].duration_s, labels.seizures)
        epilepsy = isinstance(labels, LabelledRecording) and labels.epilepsy
        probabilities = store.probabilities(row)
        return evaluated_recording(
            labels.person, labels.seizures, row.events, probabilities, epilepsy=epilepsy
        )

    cases = dict(zip(truths, map_in_threads(case_of, truths, store.folder.threads), strict=True))
    return Comparison(
        cases,
        tuple(_not_scored(p, store.rows.get(p), cases[p]) for p in truths if p not in scored),
        tuple(path for path, row in store.rows.items() if path not in labelled and not row.gone),
        tuple(path for path, row in scored.items() if row.size_bytes != truths[path].file.size),
    )


def _truths(corpus: Corpus) -> Iterator[_Truth]:
    for item in corpus.recordings:
        yield _Truth(item.recording.file, item.recording.end_s, item)
    for rejected in corpus.rejected:
        if labels := corpus.rejected_labels.get(rejected.file.path):
            yield _Truth(rejected.file, rejected.duration_s or 0.0, labels)


def _chosen(truths: dict[str, _Truth], reference: Reference) -> dict[str, _Truth]:
    people = sorted({truth.labels.person for truth in truths.values()})
    for person in set(reference.people) - set(people):
        raise IctalError(unknown("person", person, people[:60]))
    chosen = {
        path: truth
        for path, truth in sorted(truths.items())
        if (not reference.people or truth.labels.person in reference.people)
        and reference.part in (None, truth.labels.part)
    }
    if truths and not chosen:
        raise IctalError(f"no such recording is in the part {reference.part}; see `ictal inspect`")
    return chosen


def _not_scored(path: str, row: RecordingRow | None, case: EvaluatedRecording) -> NotScored:
    status, reason = (row.status, row.reason) if row else ("unscored", "not in the results")
    return NotScored(path, status, reason, len(case.reference))


def _nothing_in_common(store: ResultsStore, corpus: Corpus, labelled: list[str]) -> str:
    root = corpus.archive.root
    if not corpus.recordings:
        return f"no recording in {root} has labels; give --labels, and see `ictal inspect`"
    scored = next((path for path, row in store.rows.items() if row.status == "scored"), None)
    if scored is None:
        return f"{store.folder} has no scored recording; see the reasons in recordings.parquet"
    example = labelled[0] if labelled else corpus.recordings[0].recording.file.path
    return (
        f"none of the recordings scored, such as {scored}, is among those to compare, such as "
        f"{example}; give as --reference the folder that was scored"
    )
