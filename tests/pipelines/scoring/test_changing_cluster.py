"""Nodes that join and leave while a job runs. They are real nodes on this machine."""

import json
import re
import shutil

import pandas as pd
import psutil
import pytest
import ray

from tests.nights import Night
from tests.servers import wait_until, worker_node

COMMAND = ("score", "eeg", "--out", "out", "--model", "model", "--chunk-s", 60)
HELD_FILES = 12  # more than the head's two actors take at once


@pytest.fixture
def night(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    night = Night.prepared(tmp_path)
    for number in range(HELD_FILES - 1):
        shutil.copy2("eeg/z.edf", f"eeg/z{number}.edf")
    yield night
    wait_until(lambda: ray.cluster_resources()["CPU"] == 2, "the other nodes to go")


def actors_held_on(node, night):
    children = psutil.Process(node.pid).children(recursive=True)
    return [" ".join(child.cmdline()) for child in children if child.pid in night.holders()]


def assert_all_scored():
    scores = pd.read_parquet("out/scores").groupby("path")["probability"].apply(tuple)
    assert len(scores) == 3 + HELD_FILES
    assert set(scores[scores.index.str.startswith("z")]) == {scores["z.edf"]}


def test_a_late_node_gets_work_on_its_cores_if_torch_cannot_use_its_gpu(night, cluster, tmp_path):
    with (
        night.held_run(*COMMAND, "--verbose") as driver,
        worker_node(cluster.address, tmp_path / "node", gpus=1, forked=True) as node,
    ):
        wait_until(lambda: actors_held_on(node, night), "work on the late node")
        wait_until(lambda: "CPUs are used instead" in night.log, "the reason")
        assert "ReadAndScore" in actors_held_on(node, night)[0]
        assert ray.available_resources()["GPU"] == 1
        night.release()
        assert driver.wait(200) == 0, night.log
    assert_all_scored()
    assert len(re.findall("Ray counts a GPU, but torch .* CUDA", night.log)) == 1
    assert "laying out" not in night.log
    # These two lines are Ray's own.
    assert "Dataset ictal-score" in night.log
    assert re.search(r"Operator \d MapBatches\(ReadAndScore\): \d+ tasks executed", night.log)


def test_the_network_moves_to_a_late_gpu_and_back_when_it_leaves(
    night, cluster, tmp_path, monkeypatch
):
    with night.held_run(*COMMAND, "--helpers", 1) as driver:
        monkeypatch.setenv("ICTAL_LOGICAL_GPUS", "1")
        with worker_node(cluster.address, tmp_path / "node", gpus=1, forked=True) as node:
            wait_until(
                lambda: any("RunNetwork" in actor for actor in actors_held_on(node, night)),
                "the network on the late GPU",
            )
            assert ray.available_resources().get("GPU", 0) < 1
        night.release()
        assert driver.wait(200) == 0, night.log
    assert_all_scored()
    assert re.findall(r"now has (\d) CPU and (\d) GPU", night.log) == [("3", "1"), ("2", "0")]
    assert "Dataset ictal-score" not in night.log
    stages = json.loads((tmp_path / "out" / "run.json").read_text())["stages"]
    assert set(stages["driver"]) >= {"list", "plan", "survey", "start_ray", "score", "tables"}
    assert set(stages["work"]) == {"read", "signal", "transform", "network"}
