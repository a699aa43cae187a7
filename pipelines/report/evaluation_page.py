"""Renders the metrics and curves that `evaluate` or `crossval` left in a results folder."""

from typing import Any

from models.folder import HISTORY
from pipelines.common.plots import as_png, training_curves
from pipelines.evaluation.metrics_file import flatten_metrics
from pipelines.evaluation.reviewed import Reviewed
from pipelines.evaluation.run import METRICS, PLOTS
from pipelines.evaluation.site_table import SiteTable
from pipelines.evaluation.tables import RULES_FOOTNOTE, Tables, describe_recordings
from pipelines.report.rendering import render
from pipelines.storage.location import Location
from pipelines.storage.run_manifest import read_run_manifest

_PLOT_TITLES = {
    "false-alarms": "Events at each threshold",
    "reliability": "Reliability of the confidence",
    "seconds": "Seconds at each threshold",
    "confusion": "Confusion matrices",
    "people": "Each person",
}
_MAX_FOLDS = 60


def read_metrics(results: Location) -> dict[str, Any] | None:
    """Return the content of metrics.json, or None if the results were not compared with labels."""
    metrics = read_run_manifest(results / METRICS, "metrics")
    if metrics is None or metrics.keys() == {"format", "review"}:
        return None
    return metrics


def render_review(reviewed: Reviewed) -> bytes:
    """Render the page for results that have decisions, but were not compared with labels."""
    return render("reviewed.html", reviewed=reviewed)


def render_evaluation(
    results: Location, metrics: dict[str, Any], stale: str | None, reviewed: Reviewed | None = None
) -> bytes:
    """Render the page. `stale` says why the metrics are out of date, if they are."""
    people = {person: flatten_metrics(own) for person, own in metrics["people"].items()}
    tables = Tables(flatten_metrics(metrics), flatten_metrics(metrics["intervals"]), people)
    pictures = _collect_pictures(results)
    return render(
        "evaluation.html",
        metrics=metrics,
        tables=tables,
        footnote=RULES_FOOTNOTE,
        recordings=describe_recordings(metrics["recordings"]),
        sites=_site_table(metrics),
        stale=stale,
        reviewed=reviewed,
        pictures=pictures,
    )


def _site_table(metrics: dict[str, Any]) -> SiteTable:
    """The table is empty for the metrics of a release that did not count by site."""
    sites = {site: flatten_metrics(own) for site, own in metrics.get("sites", {}).items()}
    seizure_free = metrics.get("seizure_free")
    return SiteTable(sites, flatten_metrics(seizure_free) if seizure_free else None)


def _collect_pictures(results: Location) -> dict[str, bytes]:
    pictures = {}
    for name, title in _PLOT_TITLES.items():
        if image := (results / PLOTS / f"{name}.png").read():
            pictures[title] = image
    if histories := _read_fold_histories(results / "folds"):
        pictures["Training of the folds"] = as_png(training_curves(histories))
    return pictures


def _read_fold_histories(folds: Location) -> dict[str, bytes]:
    paths = [file.path for file in folds.files(missing_ok=True) if file.path.endswith(HISTORY)]
    histories = {}
    for path in paths[:_MAX_FOLDS]:
        fold = path.partition("/")[0]
        if data := (folds / path).read():
            histories[f"Fold {fold}"] = data
    return histories
