"""Training that is killed, on real processes."""

import os
import signal

import psutil

from pipelines.registry.model_store import load_model
from tests.servers import BIN, running, wait_until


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
