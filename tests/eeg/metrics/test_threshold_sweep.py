from dataclasses import replace

import numpy as np
import pytest

from eeg.events import Event, Postprocessing, find_events
from eeg.metrics.counts import nan_mean, rates
from eeg.metrics.objective import Objective
from eeg.metrics.recording import EvaluatedRecording
from eeg.metrics.szcore import event_counts
from eeg.metrics.threshold_sweep import ThresholdSweep
from tests.cases import random_cases


def by_timescoring(cases, people, postprocessing):
    cases = [
        replace(case, detected=find_events(case.probabilities, postprocessing)) for case in cases
    ]
    return np.array([np.sum([event_counts(c) for c in cases if c.person == p], 0) for p in people])


@pytest.mark.parametrize("seed", range(12))
def test_the_scan_counts_what_timescoring_counts(seed):
    random = np.random.default_rng(seed)
    names = ("sum_s", "smooth_s", "min_duration_s", "collar_s", "merge_s")
    postprocessing = Postprocessing(**{name: int(random.choice([1, 2, 7, 30])) for name in names})
    cases = [
        *random_cases(seed),
        EvaluatedRecording("p1", 300, (Event(20, 20),)),
        EvaluatedRecording("p9", 0, (Event(5, 9),)),
    ]
    sweep, thresholds = ThresholdSweep(cases), np.array([0, 0.2, 0.35, 0.6, 1])
    counts, _ = sweep.count(sweep.smooth(postprocessing), postprocessing, thresholds)
    for column, threshold in enumerate(thresholds):
        at = postprocessing.model_copy(update={"threshold": threshold})
        np.testing.assert_allclose(counts[:, column], by_timescoring(cases, sweep.people, at))


@pytest.mark.parametrize("limit", [None, 5, 60])
def test_no_threshold_of_a_plain_grid_beats_the_chosen_one(limit):
    cases = random_cases(0)
    sweep = ThresholdSweep(cases)

    def merit(threshold):
        counts = by_timescoring(cases, sweep.people, Postprocessing(threshold=threshold))
        means = {name: nan_mean(values) for name, values in rates(counts).items()}
        if limit is None:
            return means["f1"]
        return means["sensitivity"] * (means["false_alarms_per_day"] <= limit)

    point = Objective(limit).best(sweep, Postprocessing(), 200)
    assert merit(point.threshold) == pytest.approx(point.objective, abs=1e-3)
    assert merit(point.threshold) >= max(map(merit, np.arange(1, 20) / 20)) > 0
