from dataclasses import fields

import numpy as np

from eeg.events import Event, ProbabilitySeries
from pipelines.crossval.predictions import FoldPrediction, decode_predictions, encode_predictions
from pipelines.results.schema import decode_table

SERIES = ProbabilitySeries(
    start_s=2.0,
    duration_s=2.5,
    probability=np.array([0.1, 0.9], np.float32),
    interictal=np.array([0.2, 0.05], np.float32),
    carriers=np.array([0, 2**31], np.uint32),
    pairs=("F7-T7",),
)
EVENT = Event(onset_s=3.0, duration_s=1.0, confidence=0.9, channels=("F7-T7",))
SCORED = FoldPrediction("a.edf", (SERIES,), (EVENT,))


def test_predictions_are_read_as_they_were_written():
    failed = FoldPrediction("b\udcff.edf", status="failed", reason="cut short")
    scored, found_failed = decode_predictions(encode_predictions([SCORED, failed]), "test")
    assert found_failed == failed
    assert scored.events == (EVENT,)
    np.testing.assert_equal(vars(scored.probabilities[0]), vars(SERIES))


def test_the_released_keys_are_stored_and_no_field_is_left_out():
    (record,) = decode_table(encode_predictions([SCORED]), "test").to_pylist()
    assert list(record) == ["path", "traces", "events", "status", "reason"]
    assert len(record["traces"][0]) == len(fields(ProbabilitySeries))
    assert len(record["events"][0]) == len(fields(Event))
