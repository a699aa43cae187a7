"""What one change does to a study, with an interval that says whether chance could explain it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import mean

from scipy.stats import ttest_rel

from eeg.metrics.summary import Metrics

ACCURACY = "classifier/accuracy"
AUROC = "classifier/auroc"


@dataclass(frozen=True)
class Difference:
    """The mean change over people, and its 95% confidence interval."""

    mean: float
    low: float
    high: float


def figures_by_person(people: Mapping[str, Metrics]) -> Metrics:
    """Return each person's figures, under the names that `paired_difference` reads."""
    return {
        f"by_person/{measure}/{person}": metrics[measure]
        for person, metrics in people.items()
        for measure in (ACCURACY, AUROC)
    }


def paired_difference(changed: Metrics, reference: Metrics, measure: str) -> Difference | None:
    """Pair the people for whom both studies have the measure. Return None if under two do."""
    prefix = f"by_person/{measure}/"
    names = [name for name in changed if name.startswith(prefix) and name in reference]
    names = [name for name in names if not math.isnan(changed[name] - reference[name])]
    if len(names) < 2:
        return None
    test = ttest_rel([changed[name] for name in names], [reference[name] for name in names])
    low, high = test.confidence_interval(0.95)
    return Difference(mean(changed[name] - reference[name] for name in names), low, high)
