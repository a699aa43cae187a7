"""From counts to named metrics: overall, for each person, and with bootstrap intervals."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from eeg.arrays import Float64
from eeg.metrics.counts import HITS, rates, ratio
from eeg.metrics.person_counts import PersonCounts
from eeg.metrics.seconds import binned_areas, confusion_rates

FALSE_ALARM_LIMITS = (1, 2.5, 10)  # a day
RESAMPLES = 1000

T = TypeVar("T")

Metrics = dict[str, float]  # by names such as `szcore/event/f1`; NaN where undefined

# Adds up an array over people, once for each of some groups: (people, ...) to (groups, ...).
_Pool = Callable[[Float64], Float64]


def overall(person_counts: PersonCounts) -> Metrics:
    """Compute the metrics of all people together."""
    (metrics,) = _split_groups(_group_metrics(person_counts, _pool_everyone))
    (means,) = _split_groups(_means_over_people(person_counts, _pool_everyone))
    return metrics | _prefixed("classifier", person_counts.overall_areas) | means


def for_each_person(person_counts: PersonCounts) -> dict[str, Metrics]:
    """Compute the metrics of each person alone."""
    each = _split_groups(_group_metrics(person_counts, pool=np.asarray))
    rows = zip(person_counts.people, each, person_counts.areas, strict=True)
    return {person: metrics | _prefixed("classifier", areas) for person, metrics, areas in rows}


def intervals(person_counts: PersonCounts) -> dict[str, tuple[float, float]]:
    """Compute 95% bootstrap intervals, drawing people with replacement. One person gives none."""
    count = len(person_counts.people)
    if count < 2:
        return {}
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    pool_draws = partial(np.tensordot, draws.astype(np.float64), axes=1)
    metrics = _group_metrics(person_counts, pool_draws)
    metrics |= _means_over_people(person_counts, pool_draws)
    return {
        name: tuple(np.nanquantile(values, [0.025, 0.975]).tolist())
        for name, values in metrics.items()
        if np.isfinite(values).any()
    }


def curve(person_counts: PersonCounts) -> dict[str, Float64]:
    """Compute SzCORE's event scores at each of `person_counts.thresholds`."""
    means = _mean_rates(person_counts.threshold_counts, _pool_everyone)
    return {name: values[0] for name, values in means.items()}


def _group_metrics(person_counts: PersonCounts, pool: _Pool) -> dict[str, Float64]:
    """Compute every metric, with a value for each of the groups that `pool` makes."""
    metrics: dict[str, Float64] = {}
    for rule, counts in person_counts.counts.items():
        # SzCORE takes means over people. All other rules add up the counts first.
        if rule.startswith("szcore"):
            metrics |= _prefixed(rule, _mean_rates(counts, pool))
        else:
            metrics |= _prefixed(rule, rates(pool(counts)))
    del metrics["triage/false_alarms_per_day"]

    metrics["events/sensitivity"] = metrics["nedc/ovlp/sensitivity"]
    metrics["events/false_detections_per_hour"] = metrics["nedc/ovlp/false_alarms_per_day"] / 24
    seizures_found = person_counts.counts["nedc/ovlp"][:, HITS]
    metrics["events/latency_s"] = ratio(pool(person_counts.latency_s), pool(seizures_found))

    for name, matrices in person_counts.confusions.items():
        metrics |= _prefixed(name, confusion_rates(pool(matrices)))
    metrics |= _prefixed("classifier", binned_areas(pool(person_counts.histograms)))

    by_threshold = _mean_rates(person_counts.threshold_counts, pool)
    for limit in FALSE_ALARM_LIMITS:
        allowed = by_threshold["false_alarms_per_day"] <= limit
        metrics[f"sensitivity_at/{limit:g}"] = (by_threshold["sensitivity"] * allowed).max(axis=1)
    return metrics


def _means_over_people(person_counts: PersonCounts, pool: _Pool) -> dict[str, Float64]:
    """Average the measures of seconds over people, as the papers report them."""
    by_person: dict[str, Float64] = {}
    for name, matrices in person_counts.confusions.items():
        by_person |= _prefixed(name, confusion_rates(matrices))
    by_person["classifier/auroc"] = np.array([areas["auroc"] for areas in person_counts.areas])
    return _prefixed("mean_over_people", _means(by_person, pool))


def _pool_everyone(values: Float64) -> Float64:
    total: Float64 = values.sum(axis=0, keepdims=True)
    return total


def _mean_rates(counts: Float64, pool: _Pool) -> dict[str, Float64]:
    return _means(rates(counts), pool)


def _means(by_person: dict[str, Float64], pool: _Pool) -> dict[str, Float64]:
    """Average each measure over the people for whom it is defined."""
    means = {}
    for name, values in by_person.items():
        defined = np.isfinite(values).astype(np.float64)
        means[name] = ratio(pool(np.nan_to_num(values)), pool(defined))
    return means


def _prefixed(group: str, values: dict[str, T]) -> dict[str, T]:
    return {f"{group}/{name}": value for name, value in values.items()}


def _split_groups(metrics: dict[str, Float64]) -> list[Metrics]:
    rows = np.array(list(metrics.values())).T.tolist()
    return [dict(zip(metrics, row, strict=True)) for row in rows]
