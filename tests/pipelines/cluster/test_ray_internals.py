"""If one of these fails after an upgrade of Ray, mend pipelines/cluster/ray_internals.py."""

import inspect
import re
from pathlib import Path

import ray
import ray._private.node
import ray._private.services
import ray._private.worker
import ray.data

from pipelines.cluster import ray_internals
from tests.servers import CHECKOUT

CHANGED = f"Ray {ray.__version__} has changed what pipelines/cluster/ray_internals.py relies on"
PRIVATE = re.compile(
    r"\bray(\.\w+)*\._[a-z]|from ray[\w.]* import _|iter_internal_|_current_executor"
)


def test_no_other_source_file_uses_what_is_private_to_ray():
    packages = ("benchmarks", "eeg", "ictal", "jobs", "models", "pipelines", "tune")
    files = [file for package in packages for file in (CHECKOUT / package).rglob("*.py")]
    assert [file.name for file in files if PRIVATE.search(file.read_text())] == ["ray_internals.py"]


def test_the_raylets_messages_still_go_through_the_function_that_is_replaced():
    source = inspect.getsource(ray._private.worker)
    assert "def print_to_stdstream(data, ignore_prefix" in source, CHANGED


def test_one_constant_still_keeps_ray_on_loopback():
    source = inspect.getsource(ray._private.services.get_node_ip_address)
    assert "ray_constants.ENABLE_RAY_CLUSTER" in source, CHANGED


def test_a_node_still_starts_its_processes_through_what_is_replaced():
    assert ray_internals.CAN_LEAVE_OUT_PROCESSES, CHANGED
    assert "ray._private.node.Node(" in inspect.getsource(ray.init), CHANGED
    node = inspect.getsource(ray._private.node)
    for use in ("no_monitor", "include_log_monitor", "worker_path"):
        assert f"self._ray_params.{use}" in node, CHANGED
    assert "self.start_api_server(" in node, CHANGED
    raylet = inspect.getsource(ray._private.services.start_raylet)
    agents = re.findall(r"_memory_profileable\(\s*ray_constants.PROCESS_TYPE_(\w+)", raylet)
    assert agents == ["DASHBOARD_AGENT", "RUNTIME_ENV_AGENT"], CHANGED
    assert "= _maybe_modify_runtime_env(" in inspect.getsource(ray.init), CHANGED
    assert Path(ray_internals.WORKER_SCRIPT).exists(), CHANGED


def test_the_folder_of_logs_is_still_found(cluster):
    assert (ray_internals.session_logs_dir() / "raylet.out").exists(), CHANGED


def test_a_dataset_can_still_be_stopped(cluster):
    dataset = ray.data.range(1000, override_num_blocks=1000)
    blocks = 0
    for _ in dataset.iter_batches(batch_size=None, prefetch_batches=0):
        ray_internals.stop_dataset(dataset)
        blocks += 1
    assert blocks < 1000, CHANGED


def test_references_to_blocks_can_still_be_had(cluster):
    dataset = ray.data.range(6, override_num_blocks=2)
    references = list(ray_internals.iter_block_references(dataset))
    assert [len(block) for block in ray.get(references)] == [3, 3], CHANGED
