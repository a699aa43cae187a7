"""What the shipped detector promises, on simulated EEG through the real scoring steps."""

from functools import cache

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

MODEL, RATE_HZ = load_model(None), 256
TILE_S = 24 * MODEL.recipe.features.context_s


@cache
def person(seed=0):
    """Calm EEG, a seizure of the same person, and where it starts on the head."""
    calm = simulate_recording(seed, 0, 1, 240, 0).signals_uv
    seizing = simulate_recording(seed, 0, 0, 200, 1)
    (seizure,) = seizing.seizures
    first = int(seizure.onset_s) * RATE_HZ
    return calm, seizing.signals_uv[:, first : first + 20 * RATE_HZ], seizure


def eeg(seconds, *onsets_s, seed=0):
    calm, seizure, _ = person(seed)
    signal = np.pad(calm, [(0, 0), (0, seconds * RATE_HZ)], "reflect")[:, : seconds * RATE_HZ]
    for onset_s in onsets_s:
        signal[:, onset_s * RATE_HZ :][:, : seizure.shape[1]] = seizure
    return signal


@pytest.fixture
def score(tmp_path):
    def call(signal_uv, pairs=BANANA, rate_hz=RATE_HZ, **options):
        counts = (10 * signal_uv).round().clip(-32768, 32767)
        channels = [Channel(pair, row) for pair, row in zip(pairs, counts, strict=True)]
        (tmp_path / "x.edf").write_bytes(edf_bytes(channels, counts.shape[1] // rate_hz, **options))
        listing = list_archive(Location.parse(str(tmp_path)))
        recordings = list(read_headers(listing.archive, listing.recordings, MODEL.recipe.features))
        (result,) = predict_recordings(listing.archive, recordings, MODEL, on_ray=False)
        probability = np.concatenate([series.probability for series in result.probabilities])
        return probability, find_events(result.probabilities, MODEL.recipe.postprocessing), result

    return call


def test_it_is_the_default_and_is_small():
    assert (MODEL.name, len(MODEL.weights) < 2e6) == ("ictal", True)


def test_a_seizure_is_found_wherever_it_lies_and_nothing_else_is(score):
    onsets_s = (0, 333, TILE_S - 10, TILE_S + 180)
    _, events, _ = score(eeg(TILE_S + 200, *onsets_s))
    assert len(events) == len(onsets_s)
    for event, onset_s in zip(events, onsets_s, strict=True):
        assert onset_s - 10 < event.onset_s + event.duration_s / 2 < onset_s + 30


def test_no_event_comes_from_a_start_a_chunk_border_or_a_gap(score):
    signal = eeg(TILE_S + 160)
    signal[:, -60 * RATE_HZ :] += 2000  # amplifiers come back at another level
    onsets = time_keeping([*range(TILE_S + 100), *range(5000, 5060)])
    probability, events, _ = score(signal, annotations=[onsets])
    assert events == []
    assert probability.max() < 0.5
    borders = np.clip(np.add.outer([0, TILE_S, TILE_S + 100, TILE_S + 160], range(-5, 5)), 0, None)
    near = np.isin(np.arange(len(probability)), borders)
    assert probability[near].max() <= probability[~near].max()


def test_the_answer_does_not_depend_on_where_chunks_end(score):
    signal = eeg(TILE_S + 120, TILE_S - 10)
    whole, later = score(signal)[0], score(signal[:, (TILE_S - 100) * RATE_HZ :])[0]
    np.testing.assert_allclose(whole[TILE_S - 50 :], later[50:], atol=0.01)


def test_order_polarity_mains_and_rate_change_next_to_nothing(score):
    signal = eeg(100, 40)
    plain, time_s = score(signal)[0], np.arange(100 * RATE_HZ) / RATE_HZ
    for changed in (
        score(signal[::-1], BANANA[::-1]),
        score(-signal),
        *(score(signal + 150 * np.sin(2 * np.pi * hz * time_s)) for hz in (50, 60)),
        *(score(soxr.resample(signal.T, RATE_HZ, hz).T, rate_hz=hz) for hz in (128, 500)),
    ):
        # Mirrored at a file's start, a hum gets a kink that the first seconds answer to.
        assert np.abs(changed[0] - plain)[20:].mean() < 0.005
        assert np.abs(changed[0] - plain).max() < 0.1


@pytest.mark.parametrize(("gain", "pairs"), [(0.5, 18), (2, 18), (1, 4)])
def test_another_gain_or_four_pairs_give_the_same_event(score, gain, pairs):
    kept = list(range(18)) if pairs == 18 else [1, 2, 13, 14]
    (event,) = score(gain * eeg(100, 40)[kept], [BANANA[at] for at in kept])[1]
    assert (event.onset_s, event.end_s) == pytest.approx((40, 60), abs=5)


def test_faulty_pairs_are_ignored_for_as_long_as_they_are_so(score):
    signal = eeg(300, 240)
    broken, during = signal.copy(), slice(20 * RATE_HZ, 180 * RATE_HZ)
    broken[0, during], broken[1, during] = 3000, 200 * signal[1, during]
    broken[2, during] = 1500 * np.sin(np.arange(160 * RATE_HZ) * 2 * np.pi * 50 / RATE_HZ)
    probability, events, result = score(broken)
    assert len(events) == 1
    assert "up to 162 s: Fp1-F7, F7-T7, T7-P7" in result.recording.warnings[0]
    np.testing.assert_allclose(
        probability[65:135], score(signal[3:], BANANA[3:])[0][65:135], atol=0.01
    )
    np.testing.assert_allclose(probability[225:], score(signal)[0][225:], atol=0.01)


def test_the_first_channel_of_a_focal_seizure_is_on_its_side(score):
    focal = [seed for seed in range(8) if person(seed)[2].kind == "focal"][:4]
    for seed in focal:
        (event,) = score(eeg(80, 30, seed=seed))[1]
        side = int(person(seed)[2].electrodes[0][-1]) % 2
        assert int(event.channels[0][-1]) % 2 == side, (event, person(seed)[2])
