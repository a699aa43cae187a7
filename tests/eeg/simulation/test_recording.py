import re
from functools import cache

import numpy as np
import pytest
from scipy import signal

from eeg.errors import IctalError
from eeg.simulation import simulate_recording

OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
# People of seed 0, at the sites that keep a common reference and both occipital electrodes.
FOCAL = (1, 2, 6)
GENERALISED = 3


@cache
def without_seizures(person, run=0):
    return simulate_recording(seed=0, person=person, run=run, duration_s=60, seizures=0)


@cache
def with_one_seizure(person):
    return simulate_recording(seed=0, person=person, run=0, duration_s=120, seizures=1)


def scalp_signals(recording):
    """Return the scalp signals by modern name, against their average."""
    names = [re.sub(r"^EEG |-\w+$", "", label).upper() for label in recording.labels]
    rows = {
        OLD_NAMES.get(name, name): row
        for name, row in zip(names, recording.signals_uv, strict=True)
        if name not in ("A1", "A2", "EKG1")
    }
    average = np.mean(list(rows.values()), axis=0)
    return {name: row - average for name, row in rows.items()}


def spectrum(row, rate_hz, low_hz, high_hz):
    hz, power = signal.welch(row, rate_hz, nperseg=2 * rate_hz)
    inside = (hz >= low_hz) & (hz <= high_hz)
    return hz[inside], power[..., inside]


def peak_hz(row, rate_hz, low_hz, high_hz):
    hz, power = spectrum(row, rate_hz, low_hz, high_hz)
    return hz[power.argmax()]


def band_power(row, rate_hz, low_hz, high_hz):
    return spectrum(row, rate_hz, low_hz, high_hz)[1].mean()


def seizure_part(recording, row, start=0.0, stop=1.0):
    """Return the part of `row` between two shares of the only seizure."""
    (seizure,) = recording.seizures
    times_s = seizure.onset_s + np.array([start, stop]) * seizure.duration_s
    first, last = (times_s * recording.rate_hz).astype(int)
    return row[first:last]


def test_the_same_arguments_give_the_same_recording():
    first = simulate_recording(seed=7, person=1, run=2, duration_s=12, seizures=1)
    second = simulate_recording(seed=7, person=1, run=2, duration_s=12, seizures=1)
    assert first.signals_uv.tobytes() == second.signals_uv.tobytes()
    assert first.seizures == second.seizures


@pytest.mark.parametrize(("seed", "person", "run"), [(1, 0, 0), (0, 5, 0), (0, 0, 1)])
def test_another_seed_person_or_run_gives_unrelated_signals(seed, person, run):
    first = simulate_recording(seed=0, person=0, run=0, duration_s=20, seizures=0)
    other = simulate_recording(seed, person, run, duration_s=20, seizures=0)
    assert abs(np.corrcoef(first.signals_uv[-1], other.signals_uv[-1])[0, 1]) < 0.25


@pytest.mark.parametrize(
    ("person", "channels", "rate_hz", "bdf", "some_labels"),
    [
        (0, 18, 256, False, {"FP1-F7", "T8-P8", "CZ-PZ"}),
        (1, 22, 250, False, {"EEG T3-REF", "EEG A1-REF", "EEG EKG1-REF"}),
        (2, 19, 400, False, {"EEG FP1-LE", "EEG T6-LE"}),
        (3, 19, 512, True, {"Fp1-Avg", "T7-Avg"}),
        (4, 17, 200, False, {"EEG Fp1", "EEG T5"}),
        (5, 18, 256, False, {"FP1-F7"}),
    ],
)
def test_sites_cycle_and_record_even_one_second(person, channels, rate_hz, bdf, some_labels):
    recording = simulate_recording(seed=0, person=person, run=0, duration_s=1, seizures=0)
    assert recording.rate_hz == rate_hz
    assert recording.bdf == bdf
    assert recording.seizures == ()
    assert recording.signals_uv.shape == (len(set(recording.labels)), rate_hz)
    assert recording.signals_uv.dtype == np.float32
    assert len(recording.labels) == channels
    assert some_labels <= set(recording.labels)


def test_the_average_reference_sums_to_zero():
    assert np.abs(without_seizures(3).signals_uv.sum(axis=0)).max() < 0.01


def test_bipolar_background_has_a_real_size_and_loses_power_with_frequency():
    signals_uv = without_seizures(0).signals_uv
    assert signals_uv.std(axis=1).min() > 8
    assert signals_uv.std(axis=1).max() < 60
    delta = band_power(signals_uv, 256, 1, 3)
    theta = band_power(signals_uv, 256, 4, 7)
    beta = band_power(signals_uv, 256, 15, 30)
    assert delta > 2 * theta
    assert theta > 4 * beta


def test_neighbours_share_more_than_distant_electrodes():
    rows = scalp_signals(without_seizures(3))
    _, near, far = np.corrcoef([rows["C3"], rows["P3"], rows["F8"]])[0]
    assert near > 0.2
    assert near > far + 0.2


@pytest.mark.parametrize("person", [1, 2])
def test_alpha_is_posterior_and_keeps_its_frequency_between_runs(person):
    rate_hz = without_seizures(person).rate_hz
    first = scalp_signals(without_seizures(person))
    second = scalp_signals(without_seizures(person, run=1))
    alpha_hz = peak_hz(first["O1"], rate_hz, 5, 30)
    assert 8 <= alpha_hz <= 12
    assert peak_hz(second["O1"], rate_hz, 5, 30) == pytest.approx(alpha_hz, abs=0.5)
    back = band_power(first["O1"] - first["CZ"], rate_hz, 8, 12)
    front = band_power(first["FP1"] - first["CZ"], rate_hz, 8, 12)
    assert back > 3 * front


@pytest.mark.parametrize(("person", "mains_hz"), [(0, 60), (1, 60), (2, 60), (3, 50), (4, 50)])
def test_each_site_has_its_mains_line(person, mains_hz):
    hz, power = spectrum(
        without_seizures(person).signals_uv, without_seizures(person).rate_hz, 40, 95
    )
    assert hz[np.median(power, axis=0).argmax()] == mains_hz


def test_the_heart_beats_at_a_resting_rate():
    beats, _ = signal.find_peaks(without_seizures(1).signals_uv[-1], height=500)
    assert 55 <= len(beats) <= 85


@pytest.mark.parametrize("person", [*FOCAL, GENERALISED])
def test_the_label_covers_the_large_rhythmic_activity(person):
    recording = with_one_seizure(person)
    (seizure,) = recording.seizures
    rhythm = signal.butter(2, (2.5, 25), "bandpass", fs=recording.rate_hz, output="sos")
    row = signal.sosfiltfilt(rhythm, scalp_signals(recording)[seizure.electrodes[0]])
    size_uv = row.reshape(-1, recording.rate_hz).std(axis=1)
    loud_s = np.flatnonzero(signal.medfilt(size_uv, 3) > 2.2 * np.median(size_uv[:15]))
    assert loud_s[0] == pytest.approx(seizure.onset_s, abs=2)
    assert loud_s[-1] + 1 == pytest.approx(seizure.onset_s + seizure.duration_s, abs=2)


@pytest.mark.parametrize("person", FOCAL)
def test_a_focal_seizure_starts_where_labelled_then_slows_grows_and_spreads(person):
    recording = with_one_seizure(person)
    (seizure,) = recording.seizures
    rows = scalp_signals(recording)
    early = {name: seizure_part(recording, row, 0, 0.12) for name, row in rows.items()}
    late = {name: seizure_part(recording, row, 0.7, 0.95) for name, row in rows.items()}
    focus = max(rows, key=lambda name: band_power(early[name], recording.rate_hz, 4, 10))
    assert seizure.kind == "focal"
    assert seizure.electrodes[0] == focus
    early_hz = peak_hz(early[focus], recording.rate_hz, 2, 15)
    late_hz = peak_hz(late[focus], recording.rate_hz, 2, 15)
    assert early_hz > 1.4 * late_hz
    assert late[focus].std() > 1.3 * early[focus].std()
    large_uv = 0.7 * early[focus].std()
    early_count = sum(row.std() > large_uv for row in early.values())
    late_count = sum(row.std() > large_uv for row in late.values())
    assert late_count > 2 * early_count


def test_slow_waves_follow_a_focal_seizure():
    recording = with_one_seizure(FOCAL[0])
    row = scalp_signals(recording)[recording.seizures[0].electrodes[0]]
    before = seizure_part(recording, row, -0.3, 0)
    after = seizure_part(recording, row, 1, 1.3)
    assert band_power(after, 250, 0.5, 3) > 2 * band_power(before, 250, 0.5, 3)


def test_spike_and_wave_is_near_three_hertz_frontal_and_synchronous():
    recording = with_one_seizure(GENERALISED)
    rows = {name: seizure_part(recording, row) for name, row in scalp_signals(recording).items()}
    left = rows["F3"] - rows["O1"]
    right = rows["F4"] - rows["O2"]
    assert recording.seizures[0].kind == "generalised"
    assert 2.5 <= peak_hz(left, 512, 1, 30) <= 3.5
    assert np.corrcoef(left, right)[0, 1] > 0.85
    assert -left.min() > left.max()
    assert left.max() > 100
    background = scalp_signals(without_seizures(GENERALISED))["F3"]
    assert band_power(left, 512, 15, 30) > 10 * band_power(background, 512, 15, 30)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ((0, 0, 0, 29, 3), "30 s or more, or for fewer seizures"),
        ((0, 0, 0, 0, 0), "duration_s = 0: give 1 or more"),
        ((0, 0, 0, 60, -1), "seizures = -1: give 0 or more"),
    ],
)
def test_an_impossible_request_names_the_remedy(arguments, remedy):
    with pytest.raises(IctalError, match=remedy):
        simulate_recording(*arguments)
