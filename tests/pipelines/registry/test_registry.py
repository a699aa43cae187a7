import json

import pytest

from eeg.errors import IctalError
from pipelines.registry.mlflow_registry import Registration, register_model
from pipelines.registry.mlflow_runs import mlflow_client
from pipelines.registry.model_store import load_model
from tests.servers import free_port


def test_a_model_fine_tuned_for_one_person_is_registered_and_scores_by_its_alias(
    cluster, mlflow_server, ictal, simulated, tmp_path
):
    command = ["train", simulated, "--init=cnn-vit", "--people=sim02", "--out", tmp_path / "m"]
    command += ["--epochs=1", "--set=optimiser.learning_rate=1e-6", "--set=sampling.max_windows=16"]
    command += ["--cache=none", "--register=ward@nightly"]
    status, _, log = ictal(*command)
    assert status == 0, log
    assert "later EEG of the same person" in log
    assert "Registered as models:/ward/1." in log
    assert "Registered as models:/ward/1." in ictal(*command)[2]

    start = load_model("cnn-vit")
    tuned = load_model("models:/ward@nightly")
    assert tuned == load_model(str(tmp_path / "m"))
    assert {"sim02", "chb01"} <= set(tuned.manifest.training_people)
    pairs = zip(start.detector().parameters(), tuned.detector().parameters(), strict=True)
    assert 0 < max((before - after).abs().max() for before, after in pairs) < 1e-4

    client = mlflow_client()
    run = client.get_run(client.get_model_version("ward", "1").run_id)
    assert {"data_id", "split_id", "network.name"} <= set(run.data.params)
    assert "train_loss" in run.data.metrics

    file = next(simulated.rglob("*.edf"))
    assert ictal("score", file, "--out", tmp_path / "r", "--model", "models:/ward@nightly")[0] == 0
    assert json.loads((tmp_path / "r" / "run.json").read_text())["model"]["id"] == tuned.id

    assert register_model(start, Registration.parse("ward@nightly"), None) == "models:/ward/2"
    assert load_model("models:/ward@nightly").id == start.id
    assert load_model("models:/ward/1").id == tuned.id
    for name in ("models:/ward@weekly", "models:/other@nightly", "models:/ward/9"):
        with pytest.raises(IctalError, match="no such name, alias or version"):
            load_model(name)


@pytest.mark.slow
def test_a_registry_that_is_down_is_an_error_without_its_password(monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://me:secret@127.0.0.1:{free_port()}")
    with pytest.raises(IctalError, match="check the server") as error:
        load_model("models:/ward@nightly")
    assert "secret" not in str(error.value)
