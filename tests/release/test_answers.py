"""Released models give the probabilities and events that they gave when released."""

import pandas as pd
import pytest

import ictal as api

# By release: the shipped name that its default model's weights have now.
RELEASED_DEFAULT = {"ef44c74": "ictal-2"}

# Processors round differently, and a probability next to a threshold can then move an event's edge.
PROBABILITY_TOLERANCE = 0.005
EDGE_TOLERANCE_S = 1


@pytest.fixture(scope="module", params=["ictal", "cnn-vit", "model", "calibrated"])
def name(request):
    return request.param


@pytest.fixture(scope="module")
def scores(release, name, archive, recordings):
    """Today's answers, by path."""
    shipped = {"ictal": RELEASED_DEFAULT[str(release)], "cnn-vit": "cnn-vit"}
    model = shipped.get(name, release.folder / name)
    return {path: api.score_file(archive / path, model=model) for path in recordings}


def test_the_simulator_still_writes_the_archive_that_the_fixtures_were_made_from(release, archive):
    stored = release.read("archive.json")
    for path, size in stored["sizes"].items():
        assert (archive / path).stat().st_size == size
    for path, text in stored["labels"].items():
        assert (archive / path).read_text() == text


def test_a_released_model_gives_its_released_probabilities(release, name, scores):
    seconds = pd.read_parquet(release.folder / "answers" / name / "seconds.parquet")
    for path, found in scores.items():
        stored = seconds[seconds["path"] == path]
        probability = stored["probability"].tolist()
        assert found.time_s.tolist() == stored["time_s"].tolist()
        assert found.probability.tolist() == pytest.approx(probability, abs=PROBABILITY_TOLERANCE)


def test_a_released_model_finds_its_released_events(release, name, scores):
    events = pd.read_csv(release.folder / "answers" / name / "events.csv", keep_default_na=False)
    assert len(events) > 0
    for path, found in scores.items():
        stored_events = events[events["path"] == path]
        assert len(found.events) == len(stored_events)
        for event, stored in zip(found.events, stored_events.itertuples(), strict=True):
            end_s = event.onset_s + event.duration_s
            stored_end_s = stored.onset_s + stored.duration_s
            assert event.onset_s == pytest.approx(stored.onset_s, abs=EDGE_TOLERANCE_S)
            assert end_s == pytest.approx(stored_end_s, abs=EDGE_TOLERANCE_S)
            assert event.confidence == pytest.approx(stored.confidence, abs=PROBABILITY_TOLERANCE)
            assert set(event.channels) == set(stored.channels.split(",")) - {""}
