import numpy as np
import pytest

from eeg.errors import IctalError
from eeg.events import Postprocessing
from pipelines.archive.corpus import read_corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.archive.simulate import Simulation, simulate_archive
from pipelines.datasets.hard_negatives import false_alarms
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
    alarms = false_alarms(Location.parse(str(tmp_path / "r")), items)
    assert [[e.onset_s for e in alarms[item.recording.file.path]] for item in items] == [[], [0]]
    with pytest.raises(IctalError, match="on this same archive"):
        false_alarms(Location.parse(str(tmp_path / "none")), items)
