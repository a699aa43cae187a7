"""The measures and the rule, on band power that is made up."""

import numpy as np
import pytest

from eeg.events import Postprocessing, ProbabilitySeries, find_events, merge_events
from eeg.onset.measures import measure_onset
from tests.edf_files import BANANA

SECONDS = 160
SEIZURE = slice(100, 160)
LEFT_TEMPORAL = ("Fp1-F7", "F7-T7", "T7-P7", "P7-O1")
RIGHT_TEMPORAL = ("Fp2-F8", "F8-T8", "T8-P8", "P8-O2")


def event_with(*gains, pairs=BANANA, masked=(), peak=SEIZURE):
    """Find the event in even power, to which each (pairs, seconds, factor) is applied."""
    power = np.ones((len(pairs), SECONDS), np.float32)
    for names, seconds, factor in gains:
        power[np.isin(pairs, names), seconds] *= factor
    valid = np.ones(power.shape, bool)
    valid[np.isin(pairs, masked)] = False
    probability = np.zeros(SECONDS, np.float32)
    probability[SEIZURE] = 0.4
    probability[peak] = 1
    measures = measure_onset(power, valid, pairs)._asdict()
    series = ProbabilitySeries(0, SECONDS, probability, pairs=tuple(pairs), **measures)
    (event,) = find_events([series], Postprocessing(extend_threshold=0.3))
    return event


def test_the_asymmetry_is_left_minus_right_in_decibels():
    power = np.array([[10, 1, 5], [1, 100, 5]], np.float32)
    valid = np.array([[True, True, False], [True, True, True]])
    measures = measure_onset(power, valid, ("T7-C3", "C4-T8"))
    np.testing.assert_equal(measures.temporal_asymmetry_db, [10, -20, np.nan])
    assert np.isnan(measures.parasagittal_asymmetry_db).all()
    assert measures.leading_pairs.tolist() == [3, 3, 2]


@pytest.mark.parametrize(
    ("pairs", "side"),
    [
        (("F7-T7", "T7-P7"), "left"),
        (("F8-T8", "T8-P8"), "right"),
        (("F3-C3", "C3-P3"), "left"),
        (("F7-T7", "Fz-Cz", "F8-T8"), "both"),
    ],
)
def test_the_pairs_that_gain_power_give_the_side_and_the_channels(pairs, side):
    event = event_with((pairs, SEIZURE, 10))
    assert event.side == side
    assert event.onset_channels == pairs


@pytest.mark.parametrize("peak", [SEIZURE, slice(130, 160)])
def test_later_spread_to_the_other_side_changes_nothing(peak):
    spread = (RIGHT_TEMPORAL, slice(125, 160), 100)
    event = event_with((LEFT_TEMPORAL, SEIZURE, 4), spread, peak=peak)
    assert event.side == "left"
    assert set(event.onset_channels) == set(LEFT_TEMPORAL[1:])


def test_a_side_that_keeps_changing_is_unclear():
    left = (LEFT_TEMPORAL, slice(100, 160, 2), 4)
    right = (RIGHT_TEMPORAL, slice(101, 160, 2), 4)
    assert event_with(left, right).side == "unclear"


def test_an_asymmetry_that_was_already_there_gives_no_side():
    assert event_with((LEFT_TEMPORAL, slice(None), 4)).side == "unclear"


def test_an_asymmetry_that_ends_does_not_give_the_other_side():
    assert event_with((LEFT_TEMPORAL, slice(0, 100), 4)).side == "both"


def test_masked_pairs_are_not_compared_or_named():
    event = event_with((["F7-T7"], SEIZURE, 1000), masked=["F7-T7"])
    assert event.side == "both"
    assert "F7-T7" not in event.onset_channels


@pytest.mark.parametrize("pairs", [LEFT_TEMPORAL, ("Fp1-F7", "Fp2-F8", "F7-T7", "Fz-Cz")])
def test_without_mirror_images_away_from_the_eyes_the_side_is_unclear(pairs):
    event = event_with((["Fp1-F7"], SEIZURE, 10), pairs=pairs)
    assert event.side == "unclear"
    assert event.onset_channels[0] == "Fp1-F7"


def test_joined_events_start_where_the_first_does():
    left = event_with((LEFT_TEMPORAL, SEIZURE, 4))
    right = event_with((RIGHT_TEMPORAL, SEIZURE, 4))
    (joined,) = merge_events([left, right])
    assert joined.side == "left"
    assert joined.onset_channels == left.onset_channels
