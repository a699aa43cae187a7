from dataclasses import fields, replace

import numpy as np

from eeg.events import Event, ProbabilitySeries
from pipelines.crossval.predictions import (
    FoldPrediction,
    decode_predictions,
    encode_predictions,
    join_by_recording,
)
from pipelines.results.schema import decode_table

SERIES = ProbabilitySeries(
    start_s=2.0,
    duration_s=2.5,
    probability=np.array([0.1, 0.9], np.float32),
    interictal=np.array([0.2, 0.05], np.float32),
    carriers=np.array([0, 2**31], np.uint32),
    pairs=("F7-T7",),
    temporal_asymmetry_db=np.array([np.nan, 2.25], np.float32),
    parasagittal_asymmetry_db=np.array([-1, 0], np.float32),
    leading_pairs=np.array([1, 2**31], np.uint32),
)
EVENT = Event(3.0, 1.0, 0.9, channels=("F7-T7",), onset_channels=("F7-T7",), side="left")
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


def test_a_fold_without_the_onset_measures_joins_one_that_has_them():
    older = replace(SERIES, start_s=4.0, leading_pairs=None)
    (joined,) = join_by_recording([SCORED, FoldPrediction("a.edf", (older,))])
    (series,) = joined.probabilities
    assert len(series.probability) == 4
    assert series.leading_pairs is None
    assert joined.events == (EVENT,)
