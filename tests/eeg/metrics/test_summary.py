import numpy as np
import pytest
from sklearn import metrics

from eeg.events import Event, Postprocessing, ProbabilitySeries, covered
from eeg.metrics import summary
from eeg.metrics.person_counts import PersonCounts
from eeg.metrics.recording import EvaluatedRecording, evaluated_recording
from eeg.metrics.seconds import Seconds, binned_areas
from tests.cases import random_recordings

SETTINGS = Postprocessing(smooth_s=5, collar_s=3)


def flat_recording(person, reference, detected, hours=1):
    series = ProbabilitySeries(0, 3600 * hours, np.zeros(3600 * hours, np.float32))
    seizures = [Event(onset_s, duration_s) for onset_s, duration_s in reference]
    detections = [Event(onset_s, duration_s) for onset_s, duration_s in detected]
    return evaluated_recording(person, seizures, detections, [series])


def test_metrics_of_seconds_are_scikit_learns():
    recordings = random_recordings(1, SETTINGS)
    person_counts = PersonCounts.of(recordings, SETTINGS)
    found = summary.overall(person_counts)
    seconds = Seconds.of(recordings)
    in_events = [
        covered(series.time_s + 0.004, recording.detected)
        for recording in recordings
        for series in recording.probabilities
    ]
    predictions = {"classifier": seconds.probability > 0.5, "seconds": np.concatenate(in_events)}
    truth = seconds.seizure
    for group, predicted in predictions.items():
        expected = {
            "accuracy": metrics.accuracy_score(truth, predicted),
            "sensitivity": metrics.recall_score(truth, predicted),
            "specificity": metrics.recall_score(~truth, ~predicted),
            "precision": metrics.precision_score(truth, predicted),
            "f1": metrics.f1_score(truth, predicted),
        }
        for name, value in expected.items():
            assert found[f"{group}/{name}"] == pytest.approx(value)
    for name, area in binned_areas(person_counts.histograms.sum(axis=0)).items():
        assert area == pytest.approx(found[f"classifier/{name}"], abs=0.002)


def test_means_over_people_weigh_each_person_alike_and_leave_out_the_undefined():
    def recording(person, probabilities, seizures):
        series = ProbabilitySeries(0, len(probabilities), np.array(probabilities, np.float32))
        return evaluated_recording(person, seizures, [], [series])

    recordings = [
        recording("all right", [0.9] * 10 + [0.1] * 90, [Event(0, 10)]),
        recording("half right", [0.9, 0.2, 0.8, 0.3], [Event(0, 2)]),
        recording("no seizure, all wrong", [0.9] * 6, []),
    ]
    found = summary.overall(PersonCounts.of(recordings, SETTINGS))
    expected = {"accuracy": 0.5, "sensitivity": 0.75, "specificity": 0.5, "auroc": 0.75}
    for name, value in expected.items():
        assert found[f"mean_over_people/classifier/{name}"] == pytest.approx(value)


def test_szcore_takes_means_over_people_and_nedc_adds_up_counts():
    recordings = [
        flat_recording("a", [(100, 50)], [(104, 10), (2000, 5)]),
        flat_recording("b", [(100, 50), (1000, 50), (2000, 50)], [(98, 10)], hours=3),
        flat_recording("c", [], [(50, 5)], hours=2),
        EvaluatedRecording("b", 3600, (Event(5, 20),)),
    ]
    person_counts = PersonCounts.of(recordings, SETTINGS)
    found = summary.overall(person_counts)
    assert found["szcore/event/sensitivity"] == (1 + 1 / 4) / 2
    assert found["szcore/event/false_alarms_per_day"] == (24 + 0 + 12) / 3
    assert found["szcore/event/f1"] == pytest.approx((2 / 3 + 2 / 5 + 0) / 3)
    assert found["nedc/ovlp/sensitivity"] == 2 / 5
    assert found["events/false_detections_per_hour"] == pytest.approx(2 / 7)
    assert found["events/latency_s"] == (4 - 2) / 2
    assert found["triage/sensitivity"] == 2 / 3
    assert found["triage/precision"] == 2 / 3
    people = summary.for_each_person(person_counts)
    assert people["b"]["szcore/event/sensitivity"] == 1 / 4
    assert np.isnan(people["c"]["szcore/event/sensitivity"])
    assert summary.intervals(person_counts)["szcore/event/sensitivity"] == (1 / 4, 1)


def test_intervals_hold_the_metric_and_narrow_with_more_people():
    widths = []
    for people in (4, 24):
        person_counts = PersonCounts.of(random_recordings(2, SETTINGS, people), SETTINGS)
        low, high = summary.intervals(person_counts)["classifier/accuracy"]
        assert low < summary.overall(person_counts)["classifier/accuracy"] < high
        widths.append(high - low)
    assert widths[1] < 0.7 * widths[0]


def test_sensitivity_at_a_limit_is_the_best_that_a_threshold_allows():
    probability = np.zeros(86_400, np.float32)
    seizures = {1000: 0.9, 3000: 0.7, 5000: 0.5, 7000: 0.3}
    alarms = {20_000: 0.8, 22_000: 0.6} | dict.fromkeys(range(30_000, 50_000, 1000), 0.4)
    for second, value in (seizures | alarms).items():
        probability[second : second + 20] = value
    labels = [Event(second, 20) for second in seizures]
    recording = evaluated_recording("a", labels, [], [ProbabilitySeries(0, 86_400, probability)])
    found = summary.overall(PersonCounts.of([recording], Postprocessing()))
    assert [found[f"sensitivity_at/{limit}"] for limit in (1, 2.5, 10)] == [0.5, 0.75, 0.75]


def test_three_classes_are_told_apart():
    def steady(seizure, interictal, labels, epilepsy):
        series = ProbabilitySeries(
            start_s=0,
            duration_s=10,
            probability=np.full(10, seizure, np.float32),
            interictal=np.full(10, interictal, np.float32),
        )
        return evaluated_recording("a", labels, [], [series], epilepsy=epilepsy)

    recordings = [
        steady(seizure=0.4, interictal=0.3, labels=[Event(0, 6)], epilepsy=True),
        steady(seizure=0.1, interictal=0.2, labels=[], epilepsy=False),
        steady(seizure=0, interictal=0.6, labels=[], epilepsy=True),
    ]
    person_counts = PersonCounts.of(recordings, SETTINGS)
    assert person_counts.confusions["classifier"].tolist() == [[[10, 0, 0], [0, 6, 0], [0, 4, 10]]]
    assert summary.overall(person_counts)["classifier/accuracy"] == 26 / 30
