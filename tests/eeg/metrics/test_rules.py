"""Each rule on examples worked by hand."""

import numpy as np
import pytest

from eeg.events import Event, ProbabilitySeries
from eeg.metrics import nedc, szcore
from eeg.metrics.recording import EvaluatedRecording, evaluated_recording


def events(spans):
    return tuple(Event(onset_s, end_s - onset_s) for onset_s, end_s in spans)


def recording(reference, detected, duration_s=600):
    return EvaluatedRecording("a", duration_s, events(reference), events(detected))


@pytest.mark.parametrize(
    ("rule", "reference", "detected", "expected"),
    [
        (szcore.event_counts, [(100, 140)], [(75, 80), (400, 410), (450, 460)], (1, 0, 1)),
        (szcore.event_counts, [], [(0, 10), (100, 110)], (0, 0, 2)),
        (szcore.sample_counts, [(10.9, 20.9)], [(15, 25)], (5, 5, 5)),
        (nedc.ovlp_counts, [(10, 20)], [(15, 25)], (1, 0, 0)),
        (nedc.ovlp_counts, [(10, 20)], [(20, 25), (40, 41)], (0, 1, 2)),
        (nedc.taes_counts, [(10, 20)], [(15, 25)], (0.5, 0.5, 0.5)),
        (nedc.taes_counts, [(10, 20)], [(8, 12), (14, 17), (50, 51)], (0.5, 0.5, 1.2)),
        (nedc.taes_counts, [(10, 20), (30, 40), (90, 99)], [(10, 40)], (1, 2, 1)),
        (nedc.taes_counts, [(10, 20)], [(20.5, 25)], (0, 1, 1)),
        (nedc.epoch_counts, [(10, 20)], [(15, 25)], (5, 5, 5)),
        (nedc.epoch_counts, [(0.125, 0.625)], [(0.2, 0.4)], (0.25, 0.25, 0)),
    ],
)
def test_hits_misses_and_false_alarms(rule, reference, detected, expected):
    assert rule(recording(reference, detected)) == pytest.approx((*expected, 600))


def test_a_gap_holds_neither_seizures_nor_hours():
    probabilities = [
        ProbabilitySeries(start_s, 100, np.zeros(100, np.float32)) for start_s in (0, 1000)
    ]
    labels = [Event(500, 20), Event(99.7, 50), Event(990, 30), Event(1015, 10)]
    scored = evaluated_recording("a", labels, [], probabilities)
    assert scored.reference == (Event(1000, 25),)
    assert szcore.event_counts(scored) == (0, 1, 0, 200)
    assert nedc.ovlp_counts(scored) == (0, 1, 0, 200)


def test_a_file_of_unknown_length_still_has_its_seizures_missed():
    damaged = recording([(10, 20), (900, 950)], [], duration_s=0)
    assert szcore.event_counts(damaged) == (0, 2, 0, 0)
