from dataclasses import replace

import numpy as np
import pytest

from eeg.events import Event, Postprocessing, find_events
from eeg.metrics.counts import nan_mean, rates
from eeg.metrics.objective import Objective
from eeg.metrics.recording import EvaluatedRecording
from eeg.metrics.szcore import event_counts
from eeg.metrics.threshold_sweep import ThresholdSweep
from tests.cases import random_recordings


def by_timescoring(recordings, people, postprocessing):
    counts = np.zeros((len(people), 4))
    for recording in recordings:
        detected = find_events(recording.probabilities, postprocessing)
        counts[people.index(recording.person)] += event_counts(
            replace(recording, detected=detected)
        )
    return counts


@pytest.mark.parametrize("extend_threshold", [None, 0.25])
@pytest.mark.parametrize("seed", range(12))
def test_the_sweep_counts_what_timescoring_counts(seed, extend_threshold):
    random = np.random.default_rng(seed)
    names = ("sum_s", "smooth_s", "min_duration_s", "collar_s", "merge_s")
    durations_s = {name: int(random.choice([1, 2, 7, 30])) for name in names}
    postprocessing = Postprocessing(**durations_s, extend_threshold=extend_threshold)
    recordings = [
        *random_recordings(seed),
        EvaluatedRecording("p1", 300, (Event(20, 20),)),
        EvaluatedRecording("p9", 0, (Event(5, 9),)),
    ]
    sweep = ThresholdSweep(recordings)
    thresholds = np.array([0, 0.2, 0.35, 0.6, 1])
    counts, _ = sweep.count(sweep.smooth(postprocessing), postprocessing, thresholds)
    for column, threshold in enumerate(thresholds):
        expected = by_timescoring(
            recordings, sweep.people, postprocessing.with_threshold(threshold)
        )
        np.testing.assert_allclose(counts[:, column], expected)


@pytest.mark.parametrize("limit", [None, 5, 60])
def test_no_threshold_of_a_plain_grid_beats_the_chosen_one(limit):
    recordings = random_recordings(0)
    sweep = ThresholdSweep(recordings)

    def objective_at(threshold):
        counts = by_timescoring(recordings, sweep.people, Postprocessing(threshold=threshold))
        means = {name: nan_mean(values) for name, values in rates(counts).items()}
        if limit is None:
            return means["f1"]
        return means["sensitivity"] * (means["false_alarms_per_day"] <= limit)

    point = Objective(limit).best(sweep, Postprocessing(), 200)
    assert objective_at(point.threshold) == pytest.approx(point.objective, abs=1e-3)
    best_of_grid = max(objective_at(threshold) for threshold in np.arange(1, 20) / 20)
    assert best_of_grid > 0
    assert objective_at(point.threshold) >= best_of_grid
