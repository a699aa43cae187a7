import json
import re

import pytest
from matplotlib.image import imread

import ictal as api
from eeg.events import Event
from models.detector import Detector
from models.folder import Manifest, Model
from models.recipe_files import load_recipe
from models.training.checkpoint import encode_tensors
from pipelines.archive.headers import read_headers
from pipelines.archive.listing import list_archive
from pipelines.explain.samples import sample_chunks
from pipelines.registry.model_store import save_model
from pipelines.storage.location import Location
from tests.tiny import tiny_recipe

ALWAYS = {"scalograms", "gradients", "preferred"}


def pictures(folder):
    return {file.stem for file in folder.glob("*.png") if imread(file).std() > 0.05}


@pytest.mark.slow
def test_the_default_model_is_explained_at_the_second_that_scoring_finds_likeliest(
    ictal, simulated, tmp_path
):
    status, output, _ = ictal("explain", simulated, "--out", tmp_path, "--windows", 12)
    assert (status, pictures(tmp_path)) == (0, ALWAYS | {"tsne", "training"})
    path = json.loads((tmp_path / "explanation.json").read_text())["recording"]
    probability = api.score_file(simulated / path).probability
    second, chance = re.search(r", (\d+) to \d+ s: probability (.*)", output).groups()
    assert (int(second), chance) == (probability.argmax(), f"{probability.max():.2f}")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cnn-vit", "cnn-frtam-small", "gat-transformer-small"])
def test_a_network_with_attention_gets_its_maps(ictal, simulated, tmp_path, name):
    recipe = tiny_recipe() if name == "cnn-vit" else load_recipe(name)
    model = Model(recipe, encode_tensors(Detector(recipe).state_dict()), Manifest(), "")
    save_model(model, Location.parse(str(tmp_path / "model")))
    flags = ["--model", tmp_path / "model", "--at-s", 20, "--windows", 4]
    status, output, _ = ictal("explain", simulated, "--out", tmp_path / "out", *flags)
    assert (status, pictures(tmp_path / "out")) == (0, ALWAYS | {"attention"})
    assert "No t-SNE" in output


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--recording", "x.edf"], "write it like sub-"), (["--at-s", 130], "ends at 130 s")],
)
def test_a_moment_that_does_not_exist_is_an_error(ictal, simulated, tmp_path, flags, message):
    status, _, errors = ictal("explain", simulated, "--out", tmp_path, *flags)
    assert (status, message in errors, list(tmp_path.iterdir())) == (1, True, [])


def test_the_sample_is_half_seizure_and_comes_from_every_recording(simulated):
    listing, features = list_archive(Location.parse(str(simulated))), load_recipe("ictal").features
    recordings = read_headers(listing.archive, listing.recordings, features)
    chosen = sample_chunks([(item, [Event(40, 10)]) for item in recordings], 20, features)
    assert [40 <= chunk.windows[0] < 50 for chunk in chosen] == [*chosen.values()]
    assert (sum(chosen.values()), len(chosen), len({c.file for c in chosen})) == (10, 20, 5)
