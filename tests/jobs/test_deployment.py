"""The product as it is deployed: submitted to a cluster, and installed from a wheel."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig

import pandas as pd
import pytest

from tests.servers import CHECKOUT, run
from tests.tiny import TINY_FLAGS
from tests.wards import drawn_events

pytestmark = pytest.mark.slow

# A network of its own with loopback alone, so that even a fault in the product calls no one.
_ISOLATED = """
import fcntl, os, socket, struct, sys
fcntl.ioctl(socket.socket(), 0x8914, struct.pack("16sH14x", b"lo", 0x41))  # SIOCSIFFLAGS: up
os.execvp(sys.argv[1], sys.argv[1:])
"""


def test_a_submitted_job_scores_and_reports_from_s3_into_s3(ray_head, bucket, simulated):
    shutil.copytree(simulated, bucket.folder / "eeg")
    variables = {
        "ICTAL_ARCHIVE": f"{bucket.url}/eeg",
        "ICTAL_OUT": f"{bucket.url}/results",
        "ICTAL_REPORT": "true",
        "AWS_ENDPOINT_URL": os.environ["AWS_ENDPOINT_URL"],
    }
    runtime_env = json.dumps({"env_vars": variables})
    submit = ["ray", "job", "submit", "--working-dir", ".", "--runtime-env-json", runtime_env]
    command = [*submit, "--", "python", "jobs/score_archive.py"]
    job = run(*command, cwd=CHECKOUT, env=os.environ | {"RAY_ADDRESS": ray_head.jobs_url})
    assert job.returncode == 0, job.stdout + job.stderr
    assert "5 recordings: 5 scored" in job.stdout
    assert len(pd.read_parquet(bucket.folder / "results" / "scores")) == 5 * 130
    assert "5 pages drawn; 0 unchanged" in job.stdout
    for file in simulated.rglob("*.edf"):
        path = file.relative_to(simulated).as_posix()
        assert drawn_events(bucket.folder / "results", path)[0]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """`ictal` from a wheel, in a new environment that borrows this one's libraries."""
    folder = tmp_path_factory.mktemp("installed")
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    wheel = [*pip, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", folder, CHECKOUT]
    subprocess.run(wheel, check=True)
    install = [*pip, "--python", folder / "bin" / "python", "install", "--no-deps", "--no-index"]
    subprocess.run([*install, *folder.glob("*.whl")], check=True)
    (site,) = folder.glob("lib/*/site-packages")
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin" / "ictal"


@pytest.fixture
def as_a_user(tmp_path):
    """Runs a command with none of the tests' quietening settings, and watches its network calls."""
    if not shutil.which("strace") or subprocess.run(["unshare", "-rn", "true"]).returncode:
        pytest.skip("needs strace and network namespaces")
    home = tmp_path / "home"
    work = tmp_path / "work"
    trace = tmp_path / "trace"
    home.mkdir()
    (work / "jobs").mkdir(parents=True)
    for name in ("models.py", "eeg.py", "jobs/__init__.py"):
        (work / name).write_text("raise ImportError('this is the user\\'s own module')")
    isolate = ["unshare", "-rn", sys.executable, "-c", _ISOLATED]
    strace = ["strace", "-f", "--seccomp-bpf", "-qq", "-e", "trace=bind,connect,sendto"]
    watched = [*isolate, *strace, "-o", trace]

    def call(*command, **variables):
        environment = {"HOME": str(home), "PATH": os.environ["PATH"], "PYTHONPATH": str(work)}
        result = run(shutil.which("env"), *watched, *command, cwd=work, env=environment | variables)
        assert result.returncode == 0, result.stderr
        calls = trace.read_text().splitlines()
        addressed = [call for call in calls if re.search(r"inet_addr\(|inet_pton\(", call)]
        assert len(addressed) > 10
        outward = [call for call in addressed if not re.search(r'"(::ffff:)?127\.|"::1"', call)]
        assert [call for call in outward if "htons(0)" not in call] == []
        return result, sorted(file.name for file in home.iterdir())

    return call


@pytest.fixture
def python_with_user_site(installed, as_a_user, tmp_path):
    """A Python that finds ictal and its libraries only where `pip install --user` puts them."""
    folder = tmp_path / "python"
    venv = [sys.executable, "-m", "venv", "--without-pip", "--system-site-packages", folder]
    subprocess.run(venv, check=True)
    (site,) = installed.parents[1].glob("lib/*/site-packages")
    user_site = tmp_path / "home" / ".local" / site.relative_to(installed.parents[1])
    shutil.copytree(site, user_site)
    return folder / "bin" / "python"


def test_installed_for_one_user_it_scores_quietly_on_one_core_beside_their_modules(
    installed, python_with_user_site, as_a_user, simulated
):
    command = [python_with_user_site, installed, "score", simulated, "--out", "out"]
    one_core = '{"CPU": 1}'
    result, in_home = as_a_user(*command, "--placement", "split", RAY_OVERRIDE_RESOURCES=one_core)
    assert result.stdout.startswith("5 recordings: 5 scored")
    lines = result.stderr.splitlines()
    assert [line for line in lines if not line.startswith(("Starting Ray", "Scoring: "))] == []
    assert in_home == [".local"]  # MLflow's store


def test_installed_it_trains_quietly_with_two_workers(installed, as_a_user, simulated):
    command = [installed, "train", simulated, *TINY_FLAGS, "--out", "m", "--workers", 2]
    result, in_home = as_a_user(*command, "--epochs", 1, "--people", "sim01,sim02,sim03")
    assert "validation_auroc_per_second" in result.stdout
    assert "warning" not in result.stderr
    assert set(in_home) <= {".local", ".cache"}
