"""The content of metrics.json."""

import json
import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from eeg.formats import FORMATS
from eeg.metrics import summary
from eeg.metrics.person_counts import PersonCounts
from eeg.metrics.recording import EvaluatedRecording, group_by_person
from eeg.metrics.reliability import Reliability
from eeg.metrics.seconds import CLASS_NAMES
from pipelines.evaluation.comparison import Comparison
from pipelines.evaluation.reviewed import Reviewed
from pipelines.evaluation.sites import seizure_free_metrics, site_metrics
from pipelines.evaluation.staleness import RESULTS_KEY, results_state
from pipelines.results.store import ResultsStore


@dataclass(frozen=True)
class Evaluation:
    """The metrics of one results folder, overall, for each person and for each site."""

    comparison: Comparison
    person_counts: PersonCounts
    warnings: Sequence[str]
    overall: summary.Metrics
    intervals: Mapping[str, tuple[float, float]]
    people: Mapping[str, summary.Metrics]
    sites: Mapping[str, summary.Metrics]
    seizure_free: summary.Metrics | None  # of all people without a seizure, if there are any
    reviewed: Reviewed | None = None  # if readers have made decisions

    @classmethod
    def of(
        cls, comparison: Comparison, person_counts: PersonCounts, warnings: Sequence[str]
    ) -> Self:
        """Compute the metrics from the counts."""
        recordings = comparison.recordings.values()
        groups = group_by_person(recordings, person_counts.people)
        people = {
            person: _totals(groups[person]) | metrics
            for person, metrics in summary.for_each_person(person_counts).items()
        }
        return cls(
            comparison=comparison,
            person_counts=person_counts,
            warnings=warnings,
            overall=_totals(recordings) | summary.overall(person_counts),
            intervals=summary.intervals(person_counts),
            people=people,
            sites=site_metrics(comparison.recordings),
            seizure_free=seizure_free_metrics(recordings),
        )

    @property
    def recording_counts(self) -> dict[str, int]:
        """How many recordings there are of each kind. `labelled` is the sum of the next four."""
        labelled = len(self.comparison.recordings)
        statuses = Counter(item.status for item in self.comparison.not_scored)
        return {
            "labelled": labelled,
            "scored": labelled - statuses.total(),
            "failed": statuses["failed"],
            "skipped": statuses["skipped"],
            "unscored": statuses["unscored"],
            "unlabelled": len(self.comparison.unlabelled),
        }

    @property
    def reliability(self) -> Reliability:
        """How often the events of each confidence overlap a seizure."""
        return Reliability.of(self.comparison.recordings.values())

    def encode(self, store: ResultsStore) -> bytes:
        """Return metrics.json for the results in `store`, which are those that were evaluated."""
        run = store.finished_run()
        counts = self.person_counts
        confusions = {
            name: {
                "classes": CLASS_NAMES[matrices.shape[1]],
                "seconds": matrices.sum(axis=0).astype(int),
            }
            for name, matrices in counts.confusions.items()
        }
        tree: dict[str, object] = {
            "format": FORMATS["metrics"],
            **{key: run[key] for key in ("model", "crossval") if key in run},
            "operating_point": run["settings"].get("sensitivity", "normal"),
            RESULTS_KEY: results_state(store),
            "warnings": self.warnings,
            "recordings": self.recording_counts,
            **_nest_metrics(self.overall),
            "confusion": confusions,
            "intervals": _nest_metrics(self.intervals),
            "people": {person: _nest_metrics(metrics) for person, metrics in self.people.items()},
            "sites": self.sites,
            "seizure_free": self.seizure_free,
            "curve": {"threshold": counts.thresholds, **summary.curve(counts)},
            "reliability": asdict(self.reliability),
            "not_scored": [asdict(item) for item in self.comparison.not_scored],
        }
        if self.reviewed:
            tree["review"] = self.reviewed.as_metrics()
        return encode_metrics(tree)


def encode_metrics(tree: dict[str, Any]) -> bytes:
    """Return the bytes of metrics.json."""
    text = json.dumps(_to_json_types(tree), indent=1, allow_nan=False)
    return f"{text}\n".encode()


def flatten_metrics(tree: Mapping[str, Any]) -> dict[str, Any]:
    """Turn a part of metrics.json back into names such as `szcore/event/f1`, with NaN for null."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        if isinstance(value, dict):
            flat |= {f"{key}/{name}": item for name, item in flatten_metrics(value).items()}
        elif isinstance(value, list):
            flat[key] = [math.nan if item is None else item for item in value]
        else:
            flat[key] = math.nan if value is None else value
    return flat


def _nest_metrics(flat: Mapping[str, object]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for name, value in flat.items():
        *groups, last = name.split("/")
        branch = tree
        for group in groups:
            branch = branch.setdefault(group, {})
        branch[last] = value
    return tree


def _totals(recordings: Collection[EvaluatedRecording]) -> summary.Metrics:
    return {
        "hours": sum(recording.recorded_s for recording in recordings) / 3600,
        "seizures": sum(len(recording.reference) for recording in recordings),
        "detections": sum(len(recording.detected) for recording in recordings),
    }


def _to_json_types(value: object) -> object:
    """Turn arrays into lists, and NaN, which JSON lacks, into null."""
    if isinstance(value, np.ndarray):
        return _to_json_types(value.tolist())
    if isinstance(value, dict):
        return {key: _to_json_types(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_to_json_types(item) for item in value]
    if isinstance(value, float) and math.isnan(value):
        return None
    return value
