import json

import numpy as np
import pytest

from eeg.simulation import simulate_recording
from eeg.simulation.nuisances import NUISANCES
from eeg.simulation.ward import schedule_bouts
from jobs.simulate_archive import simulate


@pytest.mark.parametrize("duration_s", [3, 20, 47, 600, 899, 86_400])
def test_every_kind_has_a_bout_inside_the_recording(duration_s):
    bouts = schedule_bouts(np.random.default_rng(0), duration_s)
    assert {bout.kind for bout in bouts} == set(NUISANCES)
    for bout in bouts:
        assert 3 <= bout.duration_s <= 120
        assert 0 <= bout.onset_s <= duration_s - bout.duration_s


def test_a_recording_too_short_for_a_bout_has_none():
    assert schedule_bouts(np.random.default_rng(0), 2) == []


def test_bouts_lie_over_seizures_and_leave_the_rest_of_the_recording_alone():
    plain = simulate_recording(seed=0, person=4, run=0, duration_s=120, seizures=1)
    ward = simulate_recording(seed=0, person=4, run=0, duration_s=120, seizures=1, ward=True)
    assert ward.seizures == plain.seizures
    changed_samples = (ward.signals_uv != plain.signals_uv).any(axis=0)
    changed = changed_samples.reshape(120, -1).any(axis=1)
    (seizure,) = ward.seizures
    assert 0.3 < changed.mean() < 0.9
    onset_s = int(seizure.onset_s)
    assert changed[onset_s : onset_s + int(seizure.duration_s)].mean() > 0.3


def test_only_a_ward_archive_mentions_the_flag(tmp_path):
    settings = []
    recordings = set()
    for ward in (False, True):
        folder = tmp_path / str(ward)
        simulate(str(folder), people=1, recordings=1, duration_s=10, ward=ward)
        description = json.loads((folder / "dataset_description.json").read_text())
        settings.append(json.loads(description["GeneratedBy"][0]["Description"]))
        recordings.add(next(folder.rglob("*.edf")).read_bytes())
    assert "ward" not in settings[0]
    assert settings[1] == settings[0] | {"ward": True}
    assert len(recordings) == 2
