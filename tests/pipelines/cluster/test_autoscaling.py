import threading

import pytest
import ray

from eeg.errors import IctalError
from pipelines.cluster.autoscaling import grow_to, wanted_size
from tests.servers import wait_until, worker_node


def pending_bundles():
    groups = ray.util.placement_group_table().values()
    return [group["bundles"][0] for group in groups if group["state"] == "PENDING"]


def test_it_asks_for_a_gpu_until_one_joins_and_then_lets_go(cluster, tmp_path):
    waiting = threading.Thread(target=grow_to, args=({"CPU": 1, "GPU": 1},), daemon=True)
    waiting.start()
    wait_until(
        lambda: {"GPU": 1} in pending_bundles(), "the placement group that an autoscaler would see"
    )
    assert waiting.is_alive()
    with worker_node(cluster.address, tmp_path / "log", gpus=1):
        waiting.join(60)
        wait_until(
            lambda: ray.available_resources().get("GPU") == 1, "the placement group's removal"
        )
    assert not waiting.is_alive()
    wait_until(lambda: "GPU" not in ray.cluster_resources(), "the node's end")


def test_work_starts_with_a_warning_if_the_rest_never_comes(cluster, caplog, monkeypatch):
    monkeypatch.setenv("ICTAL_CLUSTER_WAIT_S", "0")
    grow_to({"CPU": 5})
    assert "still lacks 3 CPU" in caplog.text
    wait_until(lambda: not pending_bundles(), "the placement groups' removal")


def test_the_size_must_be_a_whole_number(monkeypatch):
    monkeypatch.setenv("ICTAL_CLUSTER_CPUS", " 64 ")
    assert wanted_size() == {"CPU": 64}
    monkeypatch.setenv("ICTAL_CLUSTER_GPUS", "0.5")
    with pytest.raises(IctalError, match="ICTAL_CLUSTER_GPUS must be a whole number"):
        wanted_size()
