import numpy as np
import pytest
from sklearn import metrics

from eeg.events import Event, Postprocessing, ProbabilitySeries, covered
from eeg.metrics import summary
from eeg.metrics.person_counts import PersonCounts
from eeg.metrics.recording import EvaluatedRecording, evaluated_recording
from eeg.metrics.seconds import Seconds, binned_areas
from tests.cases import random_cases

STEPS = Postprocessing(smooth_s=5, collar_s=3)


def flat_case(person, reference, detected, hours=1):
    series = ProbabilitySeries(0, 3600 * hours, np.zeros(3600 * hours, np.float32))
    return evaluated_recording(
        person, [Event(*e) for e in reference], [Event(*e) for e in detected], [series]
    )


def test_measures_of_seconds_are_scikit_learns():
    cases = random_cases(1, STEPS)
    person_counts = PersonCounts.of(cases, STEPS)
    found, seconds = summary.overall(person_counts), Seconds.of(cases)
    flagged = np.concatenate(
        [covered(t.time_s + 0.004, c.detected) for c in cases for t in c.probabilities]
    )
    for group, called in (("classifier", seconds.probability > 0.5), ("seconds", flagged)):
        truth = seconds.seizure
        assert [found[f"{group}/{n}"] for n in ("accuracy", "sensitivity", "precision", "f1")] == [
            pytest.approx(score(truth, called))
            for score in (
                *(metrics.accuracy_score, metrics.recall_score),
                *(metrics.precision_score, metrics.f1_score),
            )
        ]
        assert found[f"{group}/specificity"] == pytest.approx(metrics.recall_score(~truth, ~called))
    for name, area in binned_areas(person_counts.histograms.sum(axis=0)).items():
        assert area == pytest.approx(found[f"classifier/{name}"], abs=0.002)


def test_szcore_takes_means_over_people_and_nedc_adds_up_counts():
    cases = [
        flat_case("a", [(100, 50)], [(104, 10), (2000, 5)]),
        flat_case("b", [(100, 50), (1000, 50), (2000, 50)], [(98, 10)], hours=3),
        flat_case("c", [], [(50, 5)], hours=2),
        EvaluatedRecording("b", 3600, (Event(5, 20),)),
    ]
    person_counts = PersonCounts.of(cases, STEPS)
    found = summary.overall(person_counts)
    assert found["szcore/event/sensitivity"] == (1 + 1 / 4) / 2
    assert found["szcore/event/false_alarms_per_day"] == (24 + 0 + 12) / 3
    assert found["szcore/event/f1"] == pytest.approx((2 / 3 + 2 / 5 + 0) / 3)
    assert found["nedc/ovlp/sensitivity"] == 2 / 5
    assert found["events/false_detections_per_hour"] == pytest.approx(2 / 7)
    assert found["events/latency_s"] == (4 - 2) / 2
    assert (found["triage/sensitivity"], found["triage/precision"]) == (2 / 3, 2 / 3)
    people = summary.for_each_person(person_counts)
    assert people["b"]["szcore/event/sensitivity"] == 1 / 4
    assert np.isnan(people["c"]["szcore/event/sensitivity"])
    assert summary.intervals(person_counts)["szcore/event/sensitivity"] == (1 / 4, 1)


def test_intervals_hold_the_figure_and_narrow_with_more_people():
    widths = []
    for people in (4, 24):
        person_counts = PersonCounts.of(random_cases(2, STEPS, people), STEPS)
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
    case = evaluated_recording(
        "a", [Event(s, 20) for s in seizures], [], [ProbabilitySeries(0, 86_400, probability)]
    )
    found = summary.overall(PersonCounts.of([case], Postprocessing()))
    assert [found[f"sensitivity_at/{limit}"] for limit in (1, 2.5, 10)] == [0.5, 0.75, 0.75]


def test_three_classes_are_told_apart():
    def case(seizure, interictal, labels, epilepsy):
        series = ProbabilitySeries(
            0, 10, np.full(10, seizure, np.float32), np.full(10, interictal, np.float32)
        )
        return evaluated_recording("a", labels, [], [series], epilepsy=epilepsy)

    cases = [case(0.4, 0.3, [Event(0, 6)], True), case(0.1, 0.2, [], False), case(0, 0.6, [], True)]
    person_counts = PersonCounts.of(cases, STEPS)
    assert person_counts.confusions["classifier"].tolist() == [[[10, 0, 0], [0, 6, 0], [0, 4, 10]]]
    assert summary.overall(person_counts)["classifier/accuracy"] == 26 / 30
