import json
import os
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest

from pipelines.cluster.fork_server import SCRIPT, WorkerSetup, fork_server

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its workers")

WORKER = """
import json, os, sys
print(json.dumps({
    "pid": os.getpid(),
    "arguments": sys.argv[1:],
    "preloaded": "colorsys" in sys.modules,
    "home": os.environ["HOME"],
    "job": os.environ["JOB"],
}), flush=True)
sys.stdin.read()
"""


@contextmanager
def started_worker(folder, preload):
    """Yield the process that Ray would have started, and what the worker says of itself."""
    script = folder / "worker.py"
    script.write_text(WORKER)
    setup = WorkerSetup(str(script), sys.path, {"HOME": "/real"}, "gc.enable", preload)
    with fork_server(setup) as variables:
        environment = os.environ | variables | {"HOME": "/temporary", "JOB": "7"}
        command = [sys.executable, SCRIPT, "--port=1"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, env=environment, **pipes) as stand_in:
            yield stand_in, json.loads(stand_in.stdout.readline())


def test_a_forked_worker_has_the_imports_of_the_server_and_the_rest_of_its_stand_in(tmp_path):
    with started_worker(tmp_path, ["colorsys"]) as (stand_in, worker):
        assert worker.pop("pid") != stand_in.pid
    assert worker == {"arguments": ["--port=1"], "preloaded": True, "home": "/real", "job": "7"}


def test_a_stand_in_ends_when_its_worker_is_killed(tmp_path):
    with started_worker(tmp_path, []) as (stand_in, worker):
        psutil.Process(worker["pid"]).kill()
        stand_in.wait(timeout=60)


def test_a_worker_ends_when_its_stand_in_is_killed(tmp_path):
    with started_worker(tmp_path, []) as (stand_in, worker):
        process = psutil.Process(worker["pid"])
        stand_in.kill()
        process.wait(timeout=60)


def test_a_worker_starts_by_itself_if_the_server_has_failed(tmp_path):
    with started_worker(tmp_path, ["no_such_module"]) as (stand_in, worker):
        assert worker.pop("pid") == stand_in.pid
    assert worker == {"arguments": ["--port=1"], "preloaded": False, "home": "/real", "job": "7"}
