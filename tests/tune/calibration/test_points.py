from dataclasses import replace

import numpy as np
import pytest

from eeg.events import Event, Postprocessing, ProbabilitySeries, find_events
from eeg.metrics.objective import Objective
from eeg.metrics.recording import evaluated_recording
from eeg.metrics.szcore import event_counts
from eeg.metrics.threshold_sweep import ThresholdSweep
from tests.cases import random_recordings
from tune.calibration.points import Limits, fit_other_points, measure_points
from tune.calibration.thresholds import ThresholdScan, with_extend_threshold, with_person_thresholds


def recording(person, hours, true_peaks=(), false_peaks=()):
    """Make a recording with an event of 10 s every 200 s, the true ones first."""
    probability = np.zeros(round(hours * 3600), np.float32)
    for number, peak in enumerate([*true_peaks, *false_peaks]):
        probability[200 * number : 200 * number + 10] = peak
    seizures = [Event(200 * number, 10) for number in range(len(true_peaks))]
    series = ProbabilitySeries(0, len(probability), probability)
    return evaluated_recording(person, seizures, [], [series])


def seizures_found(recordings, postprocessing):
    found = []
    for item in recordings:
        events = find_events(item.probabilities, postprocessing.for_person(item.person))
        found.append(event_counts(replace(item, detected=events)).hits)
    return np.array(found)


def test_each_point_finds_the_most_within_a_limit_that_is_pooled_over_seizure_free_people():
    patient = recording("patient", 0.25, true_peaks=[0.9, 0.7, 0.5, 0.1], false_peaks=[0.95])
    brief = recording("brief", 1, false_peaks=[0.8])
    long = recording("long", 11, false_peaks=[0.6, 0.6, 0.2])
    sweep = ThresholdSweep([patient, brief, long])
    objective = Objective(2, "seizure-free")
    scan = ThresholdScan.of(sweep, Postprocessing())
    normal = Postprocessing(threshold=scan.best(objective).threshold)
    others = fit_other_points(sweep, scan, objective, normal, Limits())
    points = measure_points(sweep, objective, {"normal": normal, **others}, "a test")
    three = [points.low, points.normal, points.high]
    assert [point.seizures_found for point in three] == [1, 2, 3]
    assert [point.false_alarms_per_day for point in three] == [0, 2, 6]
    assert [point.threshold for point in three] == pytest.approx([0.85, 0.65, 0.35], abs=0.01)
    assert (points.seizures, points.hours, points.people) == (4, 12, 2)


@pytest.mark.parametrize("seed", range(2))
def test_no_recording_has_fewer_seizures_found_at_a_higher_sensitivity(seed):
    recordings = random_recordings(seed)
    sweep = ThresholdSweep(recordings)
    settings = Postprocessing(extend_threshold=0.4, min_duration_s=20)
    scan = ThresholdScan.of(sweep, settings)
    overall = settings.with_threshold(scan.best(Objective()).threshold)
    normal = with_person_thresholds(scan, Objective(), overall)
    others = fit_other_points(sweep, scan, Objective(), normal, Limits(low=0, high=200))
    found = seizures_found(recordings, normal)
    assert normal.person_thresholds
    assert (seizures_found(recordings, others["high"]) >= found).all()
    assert (seizures_found(recordings, others["low"]) <= found).all()


def test_a_second_threshold_is_chosen_where_it_tells_seizures_from_artefacts():
    probability = np.zeros(1000, np.float32)
    probability[100:130] = 0.45  # a long seizure with one brief peak
    probability[110] = 0.9
    probability[400] = 0.9  # a brief artefact
    probability[700:730] = 0.5  # a long one without a peak
    series = ProbabilitySeries(0, 1000, probability)
    sweep = ThresholdSweep([evaluated_recording("a", [Event(100, 30)], [], [series])])
    one = Postprocessing(min_duration_s=10)
    two = with_extend_threshold(sweep, Objective(), one)
    assert Objective().best(sweep, one, 80).f1 < 1
    assert Objective().best(sweep, two, 80).f1 == 1
