"""The content of metrics.json."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from eeg.formats import FORMATS
from eeg.metrics import summary
from eeg.metrics.person_counts import PersonCounts
from eeg.metrics.recording import EvaluatedRecording
from eeg.metrics.seconds import CLASS_NAMES
from pipelines.evaluation.comparison import Comparison
from pipelines.evaluation.staleness import RESULTS_KEY, results_state
from pipelines.results.store import ResultsStore


@dataclass(frozen=True)
class Evaluation:
    comparison: Comparison
    person_counts: PersonCounts
    warnings: Sequence[str]
    overall: summary.Figures
    intervals: Mapping[str, tuple[float, float]]
    people: Mapping[str, summary.Figures]

    @classmethod
    def of(
        cls, comparison: Comparison, person_counts: PersonCounts, warnings: Sequence[str]
    ) -> Self:
        own: dict[str, list[EvaluatedRecording]] = {person: [] for person in person_counts.people}
        for case in comparison.recordings.values():
            own[case.person].append(case)
        overall = _sizes(comparison.recordings.values()) | summary.overall(person_counts)
        people = {
            p: _sizes(own[p]) | found for p, found in summary.for_each_person(person_counts).items()
        }
        return cls(
            comparison, person_counts, warnings, overall, summary.intervals(person_counts), people
        )

    @property
    def recordings(self) -> dict[str, int]:
        """`labelled` is the sum of the next four."""
        statuses = Counter(item.status for item in self.comparison.not_scored)
        return {
            "labelled": len(self.comparison.recordings),
            "scored": len(self.comparison.recordings) - statuses.total(),
            **{status: statuses[status] for status in ("failed", "skipped", "unscored")},
            "unlabelled": len(self.comparison.unlabelled),
        }

    def encode(self, store: ResultsStore) -> bytes:
        run = store.finished_run()
        tree = {
            "format": FORMATS["metrics"],
            **{key: run[key] for key in ("model", "crossval") if key in run},
            RESULTS_KEY: results_state(store),
            "warnings": self.warnings,
            "recordings": self.recordings,
            **_nested(self.overall),
            "confusion": {
                name: {
                    "classes": CLASS_NAMES[each.shape[1]],
                    "seconds": each.sum(axis=0).astype(int),
                }
                for name, each in self.person_counts.confusions.items()
            },
            "intervals": _nested(self.intervals),
            "people": {person: _nested(found) for person, found in self.people.items()},
            "curve": {"threshold": self.person_counts.thresholds}
            | summary.curve(self.person_counts),
            "not_scored": [asdict(item) for item in self.comparison.not_scored],
        }
        return (json.dumps(_plain(tree), indent=1, allow_nan=False) + "\n").encode()


def _sizes(cases: Iterable[EvaluatedRecording]) -> summary.Figures:
    cases = list(cases)
    return {
        "hours": sum(case.recorded_s for case in cases) / 3600,
        "seizures": sum(len(case.reference) for case in cases),
        "detections": sum(len(case.detected) for case in cases),
    }


def _nested(flat: Mapping[str, object]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for name, value in flat.items():
        *groups, last = name.split("/")
        branch = tree
        for group in groups:
            branch = branch.setdefault(group, {})
        branch[last] = value
    return tree


def flatten_metrics(tree: Mapping[str, Any]) -> dict[str, Any]:
    """A part of metrics.json by the names that figures have here, with NaN for null."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        if isinstance(value, dict):
            flat |= {f"{key}/{name}": item for name, item in flatten_metrics(value).items()}
        elif isinstance(value, list):
            flat[key] = [math.nan if item is None else item for item in value]
        else:
            flat[key] = math.nan if value is None else value
    return flat


def _plain(value: object) -> object:
    """JSON has no NaN, so what is undefined becomes null."""
    if isinstance(value, np.ndarray):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and math.isnan(value) else value
