"""A small job in a process of its own: what it loads, and what its child process tracks."""

import json
import sys

import pytest

from eeg.errors import IctalError
from pipelines.registry.mlflow_runs import mlflow_client
from tests.servers import CHECKOUT, run

pytestmark = pytest.mark.slow

_UNUSED = {
    "aiohttp",
    "botocore",
    "matplotlib",
    "mlflow",
    "ray",
    "scipy.fft",
    "scipy.signal",
    "sklearn",
    "torch._dynamo",
}
# Exit handlers run in reverse, so this one is registered once the command has registered its own.
_LISTING_MODULES = """
import atexit, sys
from ictal.__main__ import main
try:
    main()
finally:
    atexit.register(lambda: print(*sys.modules))
"""


def test_a_small_folder_loads_only_what_it_uses_and_is_tracked(simulated, tmp_path, monkeypatch):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", tmp_path.name)
    client = mlflow_client()
    command = ["score", simulated / "sub-sim01", "--out", tmp_path]
    result = run(sys.executable, "-c", _LISTING_MODULES, *command, cwd=CHECKOUT)
    assert result.returncode == 0, result.stderr
    modules = set(result.stdout.splitlines()[-1].split())
    assert "torch" in modules
    assert modules & _UNUSED == set()

    (tracked,) = client.search_runs([client.get_experiment_by_name(tmp_path.name).experiment_id])
    written = json.loads((tmp_path / "run.json").read_text())
    assert tracked.info.status == "FINISHED"
    assert tracked.data.metrics["scored"] == written["scored"] == 1
    assert tracked.data.params["model.id"] == written["model"]["id"]


def test_after_a_run_that_died_a_small_folder_goes_to_ray(ictal, simulated, tmp_path, monkeypatch):
    def refuse(*arguments, **options):
        raise IctalError("Ray was wanted")

    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.setattr("ray.is_initialized", lambda: False)
    monkeypatch.setattr("ray.init", refuse)
    (tmp_path / "claims").mkdir()
    (tmp_path / "claims" / "dead.json").write_text("{}")
    assert "Ray was wanted" in ictal("score", simulated / "sub-sim01", "--out", tmp_path)[2]
