import numpy as np
import pytest
import torch

from eeg.errors import IctalError
from models.folder import read_model
from pipelines.registry.model_store import load_model

MODEL = load_model("cnn-vit")


def test_a_model_reads_back_from_its_files():
    assert read_model(MODEL.files().get, "copy") == MODEL


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("weights.safetensors", lambda data: None, "has no weights.safetensors"),
        ("weights.safetensors", lambda data: data[:5000], "is damaged"),
        ("weights.safetensors", lambda data: data[:-4] + b"\xff" * 4, "not numbers"),
        ("recipe.yaml", lambda data: data.replace(b"layers: 1", b"layers: 2"), "does not fit"),
        ("model.json", lambda data: b'{"format": 99}', "format 99.*upgrade ictal"),
        ("model.json", lambda data: b'{"format": null}', "no format version"),
        ("model.json", lambda data: b"[", "is damaged"),
    ],
)
def test_a_folder_that_is_not_whole_never_gives_a_network(name, change, message):
    files = MODEL.files()
    files[name] = change(files[name])
    with pytest.raises(IctalError, match=message):
        read_model(files.get, "copy")


def test_what_a_masked_pair_holds_has_no_effect():
    random = np.random.default_rng(0)
    features = random.normal(0, 1, (1, 2, 18, 40, 128)).astype(np.float16).repeat(3, axis=0)
    features[1, :, 3] = 9
    channel_mask = np.ones((3, 18), bool)
    channel_mask[:2, 3] = False
    probability = MODEL.detector().predict(torch.tensor(features), torch.tensor(channel_mask))
    first, second, unmasked = probability[:, 1].tolist()
    assert first == pytest.approx(second, abs=1e-6)
    assert first != pytest.approx(unmasked, abs=1e-6)
