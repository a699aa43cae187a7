"""Training that is killed, or whose store fails, on real processes."""

import os
import signal

import psutil

from pipelines.registry.model_store import load_model
from tests.proxy import faulty_proxy
from tests.servers import BIN, running, wait_until
from tests.tiny import TINY_FLAGS


def training_workers(ray_head):
    """Find the workers of the tests' own cluster that are in a training loop."""
    family = psutil.Process(ray_head.pid).children(recursive=True)
    return [child for child in family if "RayTrainWorker" in " ".join(command_of(child))]


def command_of(process):
    try:
        return process.cmdline()
    except psutil.Error:
        return []


def test_a_run_that_loses_its_driver_and_a_worker_ends_as_an_undisturbed_one(
    cluster, bucket, ictal, trained, tmp_path
):
    name = "model[1]*?"  # which must not be taken for a pattern
    out = f"{bucket.url}/{name}"
    stored = bucket.folder / name
    log = tmp_path / "log"
    command = [BIN / "ictal", *trained.command, "--cache", "parquet", "--out", out]
    with running(command, log, lambda: "Epoch 3:" in log.read_text()) as driver:
        driver.kill()
    wait_until(lambda: not training_workers(cluster), "the dead run's worker to go")
    assert list(stored.glob("unfinished/run-*/*/checkpoint.safetensors"))
    assert not (stored / "model.json").exists()

    status, _, error = ictal(*command[1:], "--set", "optimiser.learning_rate=0.1")
    assert status == 1
    assert "an unfinished run with another recipe" in error

    with running(command, log, lambda: "Going on from" in log.read_text()) as driver:
        (worker,) = training_workers(cluster)
        os.kill(worker.pid, signal.SIGKILL)
        assert driver.wait(200) == 0, log.read_text()
    assert log.read_text().count("Going on from") == 2
    assert not list(stored.glob("unfinished/**/*.*"))

    # Another cache too, which must not change a bit.
    assert load_model(out).weights == load_model(str(trained.folder)).weights


def test_a_checkpoint_that_is_never_stored_ends_the_run(
    cluster, bucket, ictal, simulated, monkeypatch
):
    def fault(method, path, span):
        return "stall" if method == "PUT" and path.endswith("checkpoint.safetensors") else None

    with faulty_proxy(os.environ["AWS_ENDPOINT_URL"]) as proxy:
        proxy.fault = fault
        monkeypatch.setenv("AWS_ENDPOINT_URL", proxy.url)
        monkeypatch.setenv("ICTAL_STORE_TIMEOUT_S", "2")
        command = ["train", simulated, *TINY_FLAGS, "--epochs=2", "--cache=memory"]
        status, _, error = ictal(*command, "--out", f"{bucket.url}/model")
    assert status == 1
    assert "does not answer" in error
    assert "Epoch 2" not in error
