"""What the shipped detector promises, on simulated EEG through the real scoring steps."""

from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np
import pytest
import soxr

from eeg.events import find_events
from eeg.simulation import simulate_recording
from pipelines.archive.headers import read_headers
from pipelines.archive.listing import list_archive
from pipelines.inference.predict import predict_recordings
from pipelines.registry.model_store import load_model
from pipelines.storage.location import Location
from tests.edf_files import BANANA, Channel, edf_bytes, time_keeping

MODEL = load_model(None)
RATE_HZ = 256
TILE_S = 24 * MODEL.recipe.features.context_s


class Scored(NamedTuple):
    probability: np.ndarray
    events: list
    warnings: tuple


@cache
def simulate_background(seed):
    """Simulate four minutes without a seizure, for the person that `seed` gives."""
    return simulate_recording(seed, 0, 1, 240, 0).signals_uv


@cache
def simulate_seizure(seed):
    """Return the first 20 s of a seizure of the same person, and its label."""
    recording = simulate_recording(seed, 0, 0, 200, 1)
    (seizure,) = recording.seizures
    first = int(seizure.onset_s) * RATE_HZ
    return recording.signals_uv[:, first : first + 20 * RATE_HZ], seizure


def make_eeg(seconds, *onsets_s, seed=0):
    """Return background of any length, with a seizure at each onset."""
    samples = seconds * RATE_HZ
    signal = np.pad(simulate_background(seed), [(0, 0), (0, samples)], "reflect")[:, :samples]
    for onset_s in onsets_s:
        seizure_uv, _ = simulate_seizure(seed)
        first = onset_s * RATE_HZ
        signal[:, first : first + seizure_uv.shape[1]] = seizure_uv
    return signal


@pytest.fixture
def score(tmp_path):
    """Give a function that writes a signal as an EDF file and scores it."""

    def call(signal_uv, pairs=BANANA, rate_hz=RATE_HZ, **options):
        counts = (10 * signal_uv).round().clip(-32768, 32767)
        channels = [Channel(pair, row) for pair, row in zip(pairs, counts, strict=True)]
        (tmp_path / "x.edf").write_bytes(edf_bytes(channels, counts.shape[1] // rate_hz, **options))
        listing = list_archive(Location.parse(str(tmp_path)))
        recordings = list(read_headers(listing.archive, listing.recordings, MODEL.recipe.features))
        (result,) = predict_recordings(listing.archive, recordings, MODEL, on_ray=False)
        probability = np.concatenate([series.probability for series in result.probabilities])
        events = find_events(result.probabilities, MODEL.recipe.postprocessing)
        return Scored(probability, events, result.recording.warnings)

    return call


def test_it_is_the_default_and_is_small():
    assert MODEL.name == "ictal"
    assert len(MODEL.weights) < 2e6


def test_a_seizure_is_found_wherever_it_lies_and_nothing_else_is(score):
    onsets_s = (0, 333, TILE_S - 10, TILE_S + 180)
    events = score(make_eeg(TILE_S + 200, *onsets_s)).events
    assert len(events) == len(onsets_s)
    for event, onset_s in zip(events, onsets_s, strict=True):
        middle_s = event.onset_s + event.duration_s / 2
        assert onset_s - 10 < middle_s < onset_s + 30


def test_no_event_comes_from_a_start_a_chunk_border_or_a_gap(score):
    signal = make_eeg(TILE_S + 160)
    signal[:, -60 * RATE_HZ :] += 2000  # amplifiers come back at another level
    record_onsets = time_keeping([*range(TILE_S + 100), *range(5000, 5060)])
    probability, events, _ = score(signal, annotations=[record_onsets])
    assert events == []
    assert probability.max() < 0.5

    near_border = np.zeros(len(probability), bool)
    for border_s in (0, TILE_S, TILE_S + 100, TILE_S + 160):
        near_border[max(0, border_s - 5) : border_s + 5] = True
    assert probability[near_border].max() <= probability[~near_border].max()


def test_the_answer_does_not_depend_on_where_chunks_end(score):
    signal = make_eeg(TILE_S + 120, TILE_S - 10)
    whole = score(signal).probability
    end_only = score(signal[:, (TILE_S - 100) * RATE_HZ :]).probability
    np.testing.assert_allclose(whole[TILE_S - 50 :], end_only[50:], atol=0.01)


def test_order_polarity_mains_and_rate_change_next_to_nothing(score):
    signal = make_eeg(100, 40)
    plain = score(signal).probability

    variants = {"order": score(signal[::-1], BANANA[::-1]), "polarity": score(-signal)}
    time_s = np.arange(100 * RATE_HZ) / RATE_HZ
    for mains_hz in (50, 60):
        hum = 150 * np.sin(2 * np.pi * mains_hz * time_s)
        variants[f"mains at {mains_hz} Hz"] = score(signal + hum)
    for rate_hz in (128, 500):
        resampled = soxr.resample(signal.T, RATE_HZ, rate_hz).T
        variants[f"rate of {rate_hz} Hz"] = score(resampled, rate_hz=rate_hz)

    for name, variant in variants.items():
        difference = np.abs(variant.probability - plain)
        # Mirrored at a file's start, a hum gets a kink that the first seconds answer to.
        assert difference[20:].mean() < 0.005, name
        assert difference.max() < 0.1, name


@pytest.mark.parametrize(("gain", "pairs"), [(0.5, 18), (2, 18), (1, 4)])
def test_another_gain_or_four_pairs_give_the_same_event(score, gain, pairs):
    kept = list(range(18)) if pairs == 18 else [1, 2, 13, 14]
    signal = gain * make_eeg(100, 40)[kept]
    (event,) = score(signal, [BANANA[index] for index in kept]).events
    assert event.onset_s == pytest.approx(40, abs=5)
    assert event.end_s == pytest.approx(60, abs=5)


def test_bad_pairs_are_ignored_for_as_long_as_they_are_bad(score):
    signal = make_eeg(300, 240)
    broken = signal.copy()
    during = slice(20 * RATE_HZ, 180 * RATE_HZ)
    broken[0, during] = 3000
    broken[1, during] *= 200
    broken[2, during] = 1500 * np.sin(np.arange(160 * RATE_HZ) * 2 * np.pi * 50 / RATE_HZ)
    probability, events, warnings = score(broken)
    assert len(events) == 1
    assert "up to 162 s: Fp1-F7, F7-T7, T7-P7" in warnings[0]

    without_those_pairs = score(signal[3:], BANANA[3:]).probability
    np.testing.assert_allclose(probability[65:135], without_those_pairs[65:135], atol=0.01)
    unbroken = score(signal).probability
    np.testing.assert_allclose(probability[225:], unbroken[225:], atol=0.01)


def is_on_the_left(channel):
    """Tell by the last digit of an electrode or a pair, which is odd on the left."""
    return int(channel[-1]) % 2 == 1


def test_the_first_channel_of_a_focal_seizure_is_on_its_side(score):
    focal_seeds = (seed for seed in range(8) if simulate_seizure(seed)[1].kind == "focal")
    for seed in islice(focal_seeds, 4):
        _, seizure = simulate_seizure(seed)
        (event,) = score(make_eeg(80, 30, seed=seed)).events
        assert is_on_the_left(event.channels[0]) == is_on_the_left(seizure.electrodes[0]), seed
