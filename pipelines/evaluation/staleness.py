"""Whether metrics.json still describes the results that lie beside it."""

import json
import math
from collections.abc import Mapping
from typing import Any

from eeg.events import Postprocessing, merge_events
from eeg.fingerprint import fingerprint
from pipelines.results.store import ResultsStore
from pipelines.results.writer import postprocessing_of
from pipelines.storage.run_manifest import read_run_manifest

RESULTS_KEY = "results"  # where metrics.json keeps `results_state`

_OTHER_MODEL = "Another model has scored these recordings since."
_OTHER_POSTPROCESSING = "The events have been found with other post-processing since."
_OTHER_RECORDINGS = "Recordings have been added, changed or scored again since."


def results_state(store: ResultsStore) -> dict[str, Any]:
    """Return what metrics.json must keep, so that `stale_reason` can tell a change later."""
    return {
        "postprocessing": store.finished_run()["settings"]["postprocessing"],
        "digest": _rows_digest(store),
    }


def stale_reason(store: ResultsStore, metrics: dict[str, Any]) -> str | None:
    """Say in a sentence why `metrics` no longer describes the results, or return None if it does.

    `metrics` is the content of metrics.json. The labels are not looked at.
    """
    run = store.finished_run()
    if metrics.get("model", {}).get("id") != run.get("model", {}).get("id"):
        return _OTHER_MODEL
    postprocessing = postprocessing_of(run)
    state = metrics.get(RESULTS_KEY)
    if state is None:
        return _stale_reason_without_state(store, metrics, postprocessing)
    if Postprocessing.model_validate(state["postprocessing"]) != postprocessing:
        return _OTHER_POSTPROCESSING
    if state["digest"] != _rows_digest(store):
        return _OTHER_RECORDINGS
    return None


def _rows_digest(store: ResultsStore) -> str:
    """Leave out the files' versions and the archive's place, which change when it is moved."""
    rows = []
    for path, row in sorted(store.rows.items()):
        times_s = [(float(event.onset_s), float(event.duration_s)) for event in row.events]
        rows.append([path, row.status, row.size_bytes, row.model_id, row.events_id, times_s])
    return fingerprint(json.dumps(rows))


def _stale_reason_without_state(
    store: ResultsStore, metrics: Mapping[str, Any], postprocessing: Postprocessing
) -> str | None:
    """Judge a metrics.json of the first release by its curve and its totals."""
    # The curve always has a point at the threshold that was in use.
    if postprocessing.threshold not in metrics["curve"]["threshold"]:
        return _OTHER_POSTPROCESSING
    if _has_more_recordings(store, metrics["recordings"]):
        return _OTHER_RECORDINGS
    for item in metrics["not_scored"]:
        row = store.rows.get(item["path"])
        if row is not None and row.status != item["status"]:
            return _OTHER_RECORDINGS

    scored = [row for row in store.rows.values() if row.status == "scored"]
    if len(scored) < metrics["recordings"]["scored"]:
        return _OTHER_RECORDINGS
    if len(scored) > metrics["recordings"]["scored"]:
        return None  # the totals are those of a part of the rows, and it does not say which
    hours = sum(duration_s for row in scored for _, duration_s in row.segments) / 3600
    if not metrics["not_scored"] and not math.isclose(hours, metrics["hours"], rel_tol=1e-6):
        return _OTHER_RECORDINGS
    if sum(len(merge_events(row.events)) for row in scored) != metrics["detections"]:
        return "The events have changed since."
    return None


def _has_more_recordings(store: ResultsStore, counts: Mapping[str, int]) -> bool:
    counted = counts["labelled"] - counts["unscored"] + counts["unlabelled"]
    present = sum(not row.gone for row in store.rows.values())
    if present <= counted:
        return False
    # --people and --part leave rows uncounted too. That is the cause if the folder never grew.
    runs = store.folder / "runs"
    names = sorted(name for name in runs.names() if name.endswith("Z.json"))
    first_run = read_run_manifest(runs / names[0], "results") if names else store.last_run
    return first_run is None or first_run.get("found", 0) < present
