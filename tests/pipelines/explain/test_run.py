import json
import re

import pandas as pd
import pytest
import torch
from matplotlib.image import imread

import ictal as api
from eeg.events import Event
from models import saliency
from models.detector import Detector
from models.folder import Manifest, Model
from models.recipe_files import load_recipe
from models.training.checkpoint import encode_tensors
from pipelines.archive.headers import read_headers
from pipelines.archive.listing import list_archive
from pipelines.explain.archive_sample import choose_windows
from pipelines.explain.run import ExplainJob, explain_model
from pipelines.explain.samples import score_sample
from pipelines.registry.model_store import load_model, save_model
from pipelines.storage.location import Location
from tests.commands import exit_status
from tests.tiny import tiny_recipe

ALWAYS_DRAWN = {"scalograms", "gradients", "preferred"}
# Windows overlap, and a filter makes their features depend on the tile.
OVERLAPPING = [
    "features.step_s=1.5",
    "features.filters=[{name: butterworth, low_hz: 0.5, high_hz: 40}]",
]


@pytest.fixture(autouse=True)
def short_gradient_ascent(monkeypatch):
    """The tests of saliency check what the ascent finds. Here it is only drawn."""
    monkeypatch.setattr(saliency, "_ASCENT_STEPS", 2)


def pictures(folder):
    return {file.stem for file in folder.glob("*.png") if imread(file).std() > 0.05}


def save_untrained(recipe, folder):
    torch.manual_seed(0)
    model = Model(recipe, encode_tensors(Detector(recipe).state_dict()), Manifest(), "")
    save_model(model, Location.parse(str(folder)))
    return folder


@pytest.fixture(scope="module")
def scored(simulated, tmp_path_factory):
    """For each kind of network: the model, a file of 130 s, and what `score` stored for it."""
    folder = tmp_path_factory.mktemp("scored")
    file = min(simulated.rglob("*.edf"))
    window_model = save_untrained(tiny_recipe(*OVERLAPPING), folder / "model")
    found = {}
    for kind, model in {"dense": "ictal", "window": str(window_model)}.items():
        assert exit_status("score", file, "--out", folder / kind, "--model", model) == 0
        scores = pd.read_parquet(folder / kind / "scores").sort_values("time_s")
        found[kind] = (load_model(model), file, scores["probability"].to_numpy())
    return found


def score_sample_of(model, file, time_s):
    listing = list_archive(Location.parse(str(file)))
    (recording,) = read_headers(listing.archive, listing.recordings, model.recipe.features)
    return score_sample(listing.archive, recording, time_s, model)


@pytest.mark.parametrize("kind", ["dense", "window"])
@pytest.mark.parametrize("time_s", [0, 3.7, 61, 129.9])  # at 61 s, windows of two tiles overlap
def test_the_probability_is_the_one_that_score_stored(scored, kind, time_s):
    model, file, stored = scored[kind]
    explained = score_sample_of(model, file, time_s)
    assert explained.second == int(time_s)
    assert explained.probability == pytest.approx(stored[int(time_s)], rel=1e-5)


@pytest.mark.parametrize("second", [0, 61, 129])
def test_a_dense_networks_gradients_are_those_of_the_stored_probability(scored, second):
    model, file, stored = scored["dense"]
    sample = score_sample_of(model, file, second).sample
    with torch.no_grad():
        log_odds = saliency.seizure_odds(
            model.detector(), sample.features, sample.channel_mask, sample.input_second
        )
    assert float(log_odds.sigmoid()) == pytest.approx(stored[second], rel=1e-4)
    assert sample.span_s[0] + sample.input_second == second


@pytest.mark.parametrize("kind", ["dense", "window"])
def test_the_stored_probability_is_printed_and_the_folder_stays_locked(
    ictal, scored, kind, tmp_path
):
    model, file, stored = scored[kind]
    job = ExplainJob(Location.parse(str(file)), Location.parse(str(tmp_path)), model, at_s=129)
    lines = explain_model(job)
    assert next(lines) == f"{file.name}, 129 to 130 s: probability {stored[129]:.2f}"
    status, _, errors = ictal("explain", file, "--out", tmp_path)
    lines.close()
    assert status == 1
    assert "another run is writing" in errors


@pytest.mark.slow
def test_the_default_model_is_explained_at_the_second_that_scoring_finds_likeliest(
    ictal, simulated, tmp_path
):
    status, output, _ = ictal("explain", simulated, "--out", tmp_path, "--windows", 10)
    assert status == 0
    assert pictures(tmp_path) == ALWAYS_DRAWN | {"tsne", "training"}
    path = json.loads((tmp_path / "explanation.json").read_text())["recording"]
    probability = api.score_file(simulated / path).probability
    second, printed = re.search(r", (\d+) to \d+ s: probability (.*)", output).groups()
    assert int(second) == probability.argmax()
    assert printed == f"{probability.max():.2f}"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cnn-vit", "cnn-frtam-small", "gat-transformer-small"])
def test_a_network_with_attention_gets_its_maps(ictal, simulated, tmp_path, name):
    recipe = tiny_recipe() if name == "cnn-vit" else load_recipe(name)
    model = save_untrained(recipe, tmp_path / "model")
    flags = ["--model", model, "--at-s", 20, "--windows", 4]
    status, output, _ = ictal("explain", simulated, "--out", tmp_path / "out", *flags)
    assert status == 0
    assert pictures(tmp_path / "out") == ALWAYS_DRAWN | {"attention"}
    assert "No t-SNE" in output


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--recording", "x.edf"], "write it like sub-"), (["--at-s", 130], "ends at 130 s")],
)
def test_a_time_or_recording_that_does_not_exist_is_an_error(
    ictal, simulated, tmp_path, flags, message
):
    status, _, errors = ictal("explain", simulated, "--out", tmp_path, *flags)
    assert status == 1
    assert message in errors
    assert list(tmp_path.iterdir()) == []


def test_the_drawn_windows_are_half_seizure_and_come_from_every_recording(simulated):
    listing = list_archive(Location.parse(str(simulated)))
    features = load_recipe("ictal").features
    recordings = read_headers(listing.archive, listing.recordings, features)
    drawn = choose_windows([(item, [Event(40, 10)]) for item in recordings], 20, features)
    assert [40 <= chunk.windows[0] < 50 for chunk in drawn] == list(drawn.values())
    assert len(drawn) == 20
    assert sum(drawn.values()) == 10
    assert len({chunk.file for chunk in drawn}) == 5
