"""The figures and curves that `evaluate` or `crossval` left in a results folder."""

from models.folder import HISTORY
from pipelines.common.plots import as_png, training_curves
from pipelines.evaluation.metrics_file import flatten_metrics
from pipelines.evaluation.run import METRICS, PLOTS
from pipelines.evaluation.tables import Tables
from pipelines.report.html import render
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location
from pipelines.storage.run_manifest import read_run_manifest

_PLOTS = {
    "false-alarms": "Sensitivity against false alarms",
    "seconds": "ROC and precision-recall curves",
    "confusion": "Confusion matrices",
    "people": "Each person",
}
_MOST_FOLDS = 60


def evaluation_page(store: ResultsStore) -> bytes | None:
    if (tree := read_run_manifest(store.folder / METRICS, "metrics")) is None:
        return None
    people = {person: flatten_metrics(found) for person, found in tree["people"].items()}
    pictures = {title: (store.folder / PLOTS / f"{n}.png").read() for n, title in _PLOTS.items()}
    if histories := _fold_histories(store.folder / "folds"):
        pictures["Training of the folds"] = as_png(training_curves(histories))
    return render(
        "evaluation.html",
        metrics=tree,
        tables=Tables(flatten_metrics(tree), flatten_metrics(tree["intervals"]), people),
        outdated=tree.get("model") != store.finished_run().get("model"),
        pictures={title: image for title, image in pictures.items() if image},
    )


def _fold_histories(folds: Location) -> dict[str, bytes]:
    files = [file.path for file in folds.files(missing_ok=True) if file.path.endswith(HISTORY)]
    found = {path.partition("/")[0]: (folds / path).read() for path in files[:_MOST_FOLDS]}
    return {f"Fold {name}": data for name, data in found.items() if data}
