import numpy as np
import pytest

from eeg.errors import IctalError
from eeg.events import Event, Postprocessing
from pipelines.archive.corpus import read_corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.archive.simulate import Simulation, simulate_archive
from pipelines.datasets.hard_negatives import alarms_text, find_false_alarms
from pipelines.storage.location import Location
from tests.results import write_results


def test_only_alarms_well_clear_of_seizures_are_hard_negatives(tmp_path):
    archive = Location.parse(str(tmp_path / "a"))
    simulate_archive(archive, Simulation(people=1, recordings=2, duration_s=90, seizures=1, seed=0))
    alarm = 0.3 * (np.arange(90) < 10)
    write_results(
        tmp_path / "a", tmp_path / "r", lambda _, seizure: seizure + alarm, Postprocessing()
    )
    items = read_corpus(list_archive(archive), None, Labelling()).recordings
    alarms = find_false_alarms(Location.parse(str(tmp_path / "r")), items)
    with_seizure, without_seizure = (alarms[item.recording.file.path] for item in items)
    assert with_seizure == ()
    assert [alarm.onset_s for alarm in without_seizure] == [0]
    with pytest.raises(IctalError, match="on this same archive"):
        find_false_alarms(Location.parse(str(tmp_path / "none")), items)


def test_alarms_enter_a_training_id_as_the_text_of_the_release():
    event = Event(1.0, 2.0, 0.5, ("F7-T7",))
    text = "Event(onset_s=1.0, duration_s=2.0, confidence=0.5, channels=('F7-T7',))"
    alarms = {"a.edf": (), "b.edf": (event,), "c.edf": (event, event)}
    assert alarms_text(alarms) == f"{{'a.edf': (), 'b.edf': ({text},), 'c.edf': ({text}, {text})}}"
