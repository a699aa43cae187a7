"""From tallies to named figures: overall, for each person, and with bootstrap intervals."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from eeg.arrays import Float64
from eeg.metrics.counts import rates, ratio
from eeg.metrics.person_counts import PersonCounts
from eeg.metrics.seconds import binned_areas, confusion_rates

FALSE_ALARM_LIMITS = (1, 2.5, 10)  # a day
RESAMPLES = 1000

T = TypeVar("T")

Figures = dict[str, float]  # by names such as `szcore/event/f1`; NaN where undefined

# Adds up an array over people, once for each of some groups: (people, ...) to (groups, ...).
_Pool = Callable[[Float64], Float64]


def overall(person_counts: PersonCounts) -> Figures:
    (figures,) = _split(_figures(person_counts, _everyone))
    return figures | _named("classifier", person_counts.overall_areas)


def for_each_person(person_counts: PersonCounts) -> dict[str, Figures]:
    rows = zip(
        person_counts.people,
        _split(_figures(person_counts, np.asarray)),
        person_counts.areas,
        strict=True,
    )
    return {person: figures | _named("classifier", areas) for person, figures, areas in rows}


def intervals(person_counts: PersonCounts) -> dict[str, tuple[float, float]]:
    """95% of the figures of people drawn with replacement. One person gives none."""
    count = len(person_counts.people)
    if count < 2:
        return {}
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    drawn = _figures(person_counts, partial(np.tensordot, draws.astype(np.float64), axes=1))
    return {
        name: tuple(np.nanquantile(values, [0.025, 0.975]).tolist())
        for name, values in drawn.items()
        if np.isfinite(values).any()
    }


def curve(person_counts: PersonCounts) -> dict[str, Float64]:
    """SzCORE's event scores at each of `tallies.thresholds`."""
    return {name: _mean(values, _everyone)[0] for name, values in rates(person_counts.scan).items()}


def _figures(person_counts: PersonCounts, pool: _Pool) -> dict[str, Float64]:
    """SzCORE takes means over people. All other rules add up the counts first."""
    figures: dict[str, Float64] = {}
    for rule, counts in person_counts.counts.items():
        if rule.startswith("szcore"):
            figures |= _named(rule, {name: _mean(v, pool) for name, v in rates(counts).items()})
        else:
            figures |= _named(rule, rates(pool(counts)))
    del figures["triage/false_alarms_per_day"]
    figures["events/sensitivity"] = figures["nedc/ovlp/sensitivity"]
    figures["events/false_detections_per_hour"] = figures["nedc/ovlp/false_alarms_per_day"] / 24
    found = person_counts.counts["nedc/ovlp"][:, 0]
    figures["events/latency_s"] = ratio(pool(person_counts.latency_s), pool(found))
    for name, matrices in person_counts.confusions.items():
        figures |= _named(name, confusion_rates(pool(matrices)))
    figures |= _named("classifier", binned_areas(pool(person_counts.histograms)))
    scan = {name: _mean(values, pool) for name, values in rates(person_counts.scan).items()}
    for limit in FALSE_ALARM_LIMITS:
        allowed = scan["false_alarms_per_day"] <= limit
        figures[f"sensitivity_at/{limit:g}"] = (scan["sensitivity"] * allowed).max(axis=1)
    return figures


def _everyone(values: Float64) -> Float64:
    total: Float64 = values.sum(axis=0, keepdims=True)
    return total


def _mean(values: Float64, pool: _Pool) -> Float64:
    """Over the people for whom the value is defined."""
    return ratio(pool(np.nan_to_num(values)), pool(np.isfinite(values).astype(np.float64)))


def _named(group: str, values: dict[str, T]) -> dict[str, T]:
    return {f"{group}/{name}": value for name, value in values.items()}


def _split(figures: dict[str, Float64]) -> list[Figures]:
    rows = np.array(list(figures.values())).T.tolist()
    return [dict(zip(figures, row, strict=True)) for row in rows]
