import pytest
import torch

from eeg.errors import IctalError
from eeg.formats import FORMATS
from models.training.checkpoint import Checkpoint, encode_tensors

WEIGHTS = {"weight": torch.ones(3)}
ENCODED = Checkpoint(history=(), latest=WEIGHTS, kept=WEIGHTS, optimiser={0: WEIGHTS}).encode()


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(b"", id="empty"),
        pytest.param(ENCODED[:-5], id="cut short"),
        pytest.param(encode_tensors(WEIGHTS), id="weights only"),
        pytest.param(ENCODED.replace(b'{"format"', b'\xff"format"'), id="metadata not JSON"),
        pytest.param(ENCODED.replace(b'"history": []', b'"history": 17'), id="history not a list"),
        pytest.param(ENCODED.replace(b'"history": []', b'"history":[1]'), id="epoch not a mapping"),
        pytest.param(ENCODED.replace(b"kept/", b"lost/"), id="weights missing"),
    ],
)
def test_a_damaged_checkpoint_is_named_with_a_remedy(data):
    with pytest.raises(IctalError, match=r"^out/checkpoint is damaged;.*delete the folder"):
        Checkpoint.decode(data, "out/checkpoint")


def test_a_checkpoint_of_a_later_release_asks_for_an_upgrade(monkeypatch):
    with monkeypatch.context() as later_release:
        later_release.setitem(FORMATS, "checkpoint", 99)
        data = Checkpoint(history=(), latest=WEIGHTS, kept=WEIGHTS, optimiser={}).encode()
    with pytest.raises(IctalError, match=r"format 99.*upgrade ictal"):
        Checkpoint.decode(data, "out/checkpoint")


def test_the_loss_scale_is_stored():
    state = torch.amp.GradScaler("cpu", init_scale=128).state_dict()
    data = Checkpoint(history=(), latest=WEIGHTS, kept=WEIGHTS, optimiser={}, scaler=state).encode()
    resumed = torch.amp.GradScaler("cpu")
    resumed.load_state_dict(Checkpoint.decode(data).scaler)
    assert resumed.get_scale() == 128
