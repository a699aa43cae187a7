"""Where simulated seizures start, through the real scoring steps."""

import re
from functools import cache

import numpy as np
import pytest

import ictal
from eeg.events import find_events
from eeg.simulation import simulate_recording
from pipelines.archive.in_memory import array_as_archive
from pipelines.registry.model_store import load_model
from pipelines.results.files import RecordingFiles
from pipelines.results.schema import RecordingRow
from pipelines.scoring.single import score_one, score_recording
from pipelines.storage.location import Location
from tests.edf_files import BANANA

# Simulated people, who between them have every site's montage.
FOCAL = [1, 2, 4, 8, 15]
GENERALISED = [0, 3, 7]


@cache
def simulate(person):
    return simulate_recording(0, person, 0, 150, 1)


def detect(person, *, from_onset=False, labels=None, model=None):
    """Return the first event in the person's seizure."""
    recording = simulate(person)
    onset_s = int(recording.seizures[0].onset_s)
    first_s = onset_s if from_onset else 0
    signals_uv = recording.signals_uv[:, first_s * recording.rate_hz :]
    labels = labels or recording.labels
    events = ictal.score_array(signals_uv, recording.rate_hz, labels, model=model).events
    return next(event for event in events if first_s + event.onset_s + event.duration_s > onset_s)


def mirrored(name):
    """Swap the odd and even numbers of the electrodes in a label or a pair."""
    return re.sub(r"\d", lambda digit: "21436587"[int(digit[0]) - 1], name)


def side_of(name):
    return "left" if int(name[-1]) % 2 else "right"


@pytest.mark.parametrize("from_onset", [False, True])
@pytest.mark.parametrize("person", FOCAL)
def test_a_focal_seizure_gives_its_side_and_its_electrodes(person, from_onset):
    electrodes = simulate(person).seizures[0].electrodes
    event = detect(person, from_onset=from_onset)
    assert event.side == side_of(electrodes[0])
    assert 1 <= len(event.onset_channels) <= 4
    assert {side_of(pair) for pair in event.onset_channels} == {event.side}
    assert set(event.onset_channels[0].upper().split("-")) & set(electrodes)


@pytest.mark.parametrize("from_onset", [False, True])
@pytest.mark.parametrize("person", GENERALISED)
def test_a_generalised_seizure_starts_on_both_sides(person, from_onset):
    # The default model can miss spike-and-wave with no background before it, as its card says.
    event = detect(person, from_onset=from_onset, model="ictal-2" if from_onset else None)
    assert event.side == "both"
    assert len(event.onset_channels) <= 4
    assert side_of(event.onset_channels[0]) == "left"
    assert side_of(event.onset_channels[-1]) == "right"


@pytest.mark.parametrize("person", [4, 15])
def test_a_mirrored_recording_gives_the_mirror_image(person):
    event = detect(person)
    image = detect(person, labels=[mirrored(label) for label in simulate(person).labels])
    assert {event.side, image.side} == {"left", "right"}
    assert image.onset_channels == tuple(map(mirrored, event.onset_channels))


def test_a_window_model_gives_no_place():
    event = detect(0, from_onset=True, model="cnn-vit")
    assert event.side == "unclear"
    assert event.onset_channels == ()


def test_a_released_program_can_still_make_an_event():
    assert ictal.Event(1.0, 2.0, 0.9, ("F7-T7",)).side == "unclear"


def test_the_stored_seconds_give_the_same_events(tmp_path):
    model = load_model(None)
    recording = simulate(1)
    archive, file = array_as_archive(recording.signals_uv, recording.rate_hz, recording.labels)
    scored, events = score_recording(archive, file, model)
    row = RecordingRow(
        "x.edf", "scored", "", "", "", 150, "m", 0, "", "m", annotation="x", segments=((0, 150),)
    )
    files = RecordingFiles(Location.parse(str(tmp_path)))
    files.write(row, scored.probabilities)
    assert find_events(files.probabilities(row), model.recipe.postprocessing) == events
    assert "left" in [event.side for event in events]


def test_the_measures_keep_their_seconds_across_the_end_of_a_tile():
    model = load_model(None)
    tile_s = 24 * model.recipe.features.context_s
    rate_hz = 96
    time_s = np.arange((tile_s + 30) * rate_hz) / rate_hz
    signals_uv = np.random.default_rng(0).normal(0, 10, (4, len(time_s)))
    in_burst = (time_s >= tile_s - 5) & (time_s < tile_s + 10)
    phase = 2 * np.pi * 6 * time_s + 3 * np.sin(time_s)  # a steady tone would be a machine's
    signals_uv[:2] += 100 * np.sin(phase) * in_burst
    pairs = [pair for pair in BANANA if "T" in pair]
    (series,) = score_one(*array_as_archive(signals_uv, rate_hz, pairs), model).probabilities
    loud_seconds = np.flatnonzero(series.temporal_asymmetry_db > 15)
    assert loud_seconds.tolist() == list(range(tile_s - 5, tile_s + 10))
