"""A short form of the chaos benchmark, and a cluster that never gets a core."""

import sys

import pytest

from tests.servers import CHECKOUT, run, running, with_fork_server

pytestmark = pytest.mark.slow

_NO_CORE = """
import subprocess, sys
from benchmarks.local_cluster import local_cluster
with local_cluster():
    sys.exit(subprocess.call([sys.executable, "-m", "ictal", *sys.argv[1:]]))
"""


def test_results_under_faults_are_those_of_a_clean_run(tmp_path_factory):
    flags = ["--files", 12, "--file-s", 120, "--rounds", 1, "--stall-s", 1]
    command = [sys.executable, "-m", "benchmarks.chaos", *flags]
    log = tmp_path_factory.mktemp("chaos") / "log"
    command, environment = with_fork_server(command, log.with_name("socket"))
    with running(command, log, lambda: True, cwd=CHECKOUT, env=environment) as process:
        assert process.wait(280) == 0, log.read_text()
    for fault in ("kill a node", "add a node", "stall the store"):
        assert fault in log.read_text()
    assert "The same in both: 12 recordings, 1440 seconds" in log.read_text()


def test_a_job_says_that_it_waits_for_a_core_and_gives_up(simulated, tmp_path, monkeypatch):
    monkeypatch.setenv("ICTAL_CLUSTER_WAIT_S", "1")
    job = run(sys.executable, "-c", _NO_CORE, "score", simulated, "--out", tmp_path, cwd=CHECKOUT)
    assert job.returncode == 1
    assert "Waiting up to 1 s for nodes with 1 CPU to join the cluster." in job.stderr
    assert "error: no node with a core joined the cluster within 1 s" in job.stderr
