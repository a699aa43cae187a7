"""One run of `ictal evaluate`."""

from dataclasses import replace

from eeg.errors import IctalError
from eeg.formats import FORMATS
from eeg.metrics.person_counts import PersonCounts
from pipelines.archive.corpus import Corpus, read_corpus
from pipelines.archive.listing import list_archive
from pipelines.common.warnings import log_first_warnings
from pipelines.evaluation.comparison import Reference, compare
from pipelines.evaluation.metrics_file import Evaluation, encode_metrics
from pipelines.evaluation.plots import draw_plots
from pipelines.evaluation.reviewed import Reviewed
from pipelines.evaluation.warnings import evaluation_warnings
from pipelines.results.decisions import DecisionStore
from pipelines.results.store import ResultsStore
from pipelines.results.writer import postprocessing_of, with_aliases_of
from pipelines.storage.location import Location
from pipelines.storage.run_manifest import read_run_manifest

METRICS = "metrics.json"
PLOTS = "plots"

_WARNINGS_SHOWN = 8


def evaluate_results(
    results: Location, reference: Reference, corpus: Corpus | None = None
) -> Evaluation:
    """Write metrics.json and the plots. `corpus` is the reference, if it has been read already."""
    store = ResultsStore(results)
    run = store.finished_run()
    reviewed = Reviewed.of(store.rows.values(), DecisionStore(results))
    corpus = corpus or read_reference(reference, store)
    comparison = compare(store, corpus, reference)
    person_counts = PersonCounts.of(list(comparison.recordings.values()), postprocessing_of(run))
    warnings = evaluation_warnings(comparison, store, corpus)
    evaluation = Evaluation.of(comparison, person_counts, warnings)
    evaluation = replace(evaluation, reviewed=reviewed)
    for name, image in draw_plots(evaluation):
        (results / PLOTS / name).write(image)
    (results / METRICS).write(evaluation.encode(store))
    return evaluation


def evaluate_decisions(results: Location) -> Reviewed:
    """Write what was reviewed into metrics.json, and keep any metrics from labels there."""
    store = ResultsStore(results)
    store.finished_run()
    reviewed = Reviewed.of(store.rows.values(), DecisionStore(results))
    if reviewed is None:
        raise IctalError(
            f"{results} holds no decisions to evaluate; give a labelled archive as --reference, "
            "or review some events with `ictal review`"
        )
    metrics = read_run_manifest(results / METRICS, "metrics") or {"format": FORMATS["metrics"]}
    metrics["review"] = reviewed.as_metrics()
    (results / METRICS).write(encode_metrics(metrics))
    return reviewed


def read_reference(reference: Reference, store: ResultsStore) -> Corpus:
    """Read the headers and labels of the reference archive, with the aliases that scored it."""
    listing = with_aliases_of(store.finished_run(), list_archive(reference.archive))
    return read_corpus(listing, None, reference.labelling)


def log_evaluation_warnings(evaluation: Evaluation) -> None:
    """Log the first few warnings, and say where the rest are."""
    log_first_warnings(evaluation.warnings, _WARNINGS_SHOWN, f"{METRICS} has all %d warnings")
