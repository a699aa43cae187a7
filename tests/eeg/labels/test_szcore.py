from datetime import datetime

import pytest

from eeg.events import Event
from eeg.labels.bids_events import parse_labels
from eeg.labels.szcore import events_path, format_events

HEADER = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"


@pytest.mark.parametrize("name", ["x_eeg.edf", "x.edf", "x.EDF", "x_eeg.bdf"])
def test_the_tsv_is_named_after_the_recording(name):
    assert events_path(f"a.b/{name}") == "a.b/x_events.tsv"


def test_seizures_are_written_in_szcores_columns():
    text = format_events([Event(120, 45, 0.912)], datetime(2020, 1, 1, 10), 3600)
    assert text == HEADER + "120.00\t45.00\tsz\t0.91\tn/a\t2020-01-01 10:00:00\t3600.00\n"
    assert parse_labels(text).seizures == (Event(120, 45),)


def test_a_recording_without_seizures_has_a_row_of_background():
    text = format_events([], None, 2)
    assert text == HEADER + "0.00\t2.00\tbckg\tn/a\tn/a\tn/a\t2.00\n"
    assert parse_labels(text).seizures == ()
