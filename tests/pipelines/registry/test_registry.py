import json
import os

import pytest

from eeg.errors import IctalError
from jobs.terminal import show_log
from pipelines.registry.mlflow_registry import Registration, register_model
from pipelines.registry.mlflow_runs import mlflow_client, tracked
from pipelines.registry.model_store import load_model
from tests.proxy import faulty_proxy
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


@pytest.fixture
def own_store(monkeypatch, request):
    """The default SQLite store, with an experiment for this test alone."""
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", request.node.name)
    return mlflow_client()


def test_a_model_is_kept_on_s3_that_rejects_checksums(own_store, bucket, monkeypatch):
    own_store.create_experiment(os.environ["MLFLOW_EXPERIMENT_NAME"], f"{bucket.url}/artifacts")
    model = load_model("cnn-vit")
    with faulty_proxy(os.environ["AWS_ENDPOINT_URL"]) as proxy:
        monkeypatch.setenv("AWS_ENDPOINT_URL", proxy.url)
        proxy.rejects_checksums = True
        uri = register_model(model, Registration.parse("on-s3"), None)
        assert load_model(uri).id == model.id
    assert len(list(bucket.folder.rglob("weights.safetensors"))) == 1


@pytest.mark.slow
def test_names_and_values_that_mlflow_rejects_are_tracked(own_store):
    people = ["O'Neil", "O+Neil", "a//b", "b/", "x" * 300, "\udcff", "Zoë"]
    thresholds = {person: number for number, person in enumerate(people)}
    with tracked("ictal-score", "\udcff" + "m" * 300) as run:
        run.log_parameters({"thresholds": thresholds, "path": "\udcff\0"})
        run.log_metrics(thresholds)
    stored = own_store.get_run(run.id).data
    assert sorted(stored.params.values()) == [*"0123456", r"\udcff\x00"]
    assert stored.params["thresholds.Zoë"] == "6"
    assert sorted(stored.metrics.values()) == list(range(7))


@pytest.mark.slow
def test_a_deleted_experiment_is_named_as_the_cause(own_store, capsys):
    own_store.delete_experiment(own_store.create_experiment(os.environ["MLFLOW_EXPERIMENT_NAME"]))
    show_log()
    with tracked("ictal-score", "night") as run:
        assert run.id is None
    assert "was deleted in MLflow" in " ".join(capsys.readouterr().err.split())
