"""One Ray cluster and one S3 server for all tests, in surroundings that call no one."""

import os
import secrets
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.browser import chromium, watched_page
from tests.commands import exit_status
from tests.servers import BIN, free_port, listens, running, with_fork_server

_SCRATCH = tempfile.TemporaryDirectory(prefix="ictal-", ignore_cleanup_errors=True)
_HOME = Path(_SCRATCH.name, "home")
_SLOW_FIXTURES = {"browser", "mlflow_server", "ray_head", "s3_server"}
# These need no server, but run whole commands and draw their pictures.
_SLOW_PATHS = (
    "tests/models/test_onset.py",
    "tests/pipelines/adaptation/test_run.py",
    "tests/pipelines/evaluation/",
    "tests/pipelines/explain/",
    "tests/pipelines/report/",
    "tests/pipelines/results/test_export.py",
    "tests/pipelines/scoring/test_changed_default.py",
    "tests/pipelines/scoring/test_keeping_work.py",
    "tests/pipelines/scoring/test_sensitivity.py",
    "tests/pipelines/training/test_model_output.py",
    "tests/release/",
    "tests/test_api.py",
    "tests/tune/calibration/test_run.py",
    "tests/tune/sweep/test_run.py",
)
_S3_CACHE_S = 0.1


def pytest_configure():
    """Before anything imports Ray, MLflow or botocore, which read these as they load."""
    _HOME.mkdir()
    (_HOME / "ray_bootstrap_config.yaml").write_text("{}")
    for name in list(os.environ):
        if name.startswith(("AWS_", "ICTAL_", "MLFLOW_", "RAY_")) and name != "ICTAL_TEST_DATA":
            del os.environ[name]
    # The tests start over a hundred interpreters, each of which would compile the product again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ.update(
        HOME=str(_HOME),
        XDG_DATA_HOME=str(_HOME / "data"),
        AWS_ACCESS_KEY_ID="testaccesskey",
        AWS_SECRET_ACCESS_KEY=secrets.token_hex(16),
        AWS_EC2_METADATA_DISABLED="true",
        AWS_ENDPOINT_URL="http://127.0.0.1:9",
        MLFLOW_DISABLE_TELEMETRY="true",
        RAY_AUTH_MODE="token",
        RAY_AUTH_TOKEN=secrets.token_hex(32),
        RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0",
        RAY_USAGE_STATS_ENABLED="0",
        RAY_USAGE_STATS_REPORT_URL="http://127.0.0.1:9/",
        RAY_TRAIN_HEALTH_CHECK_INTERVAL_S="0.3",
        RAY_TRAIN_ENABLE_PREEMPTION_WATCHER="0",  # an actor that takes seconds to start
        RAY_health_check_period_ms="300",  # a killed node is missed after five of these
        GLOO_SOCKET_IFNAME="lo",
        OMP_WAIT_POLICY="passive",  # idle threads would spin on cores that other tests need
        PATH=f"{BIN}{os.pathsep}{os.environ['PATH']}",
    )


def pytest_unconfigure():
    _SCRATCH.cleanup()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if _SLOW_FIXTURES & set(item.fixturenames) or item.nodeid.startswith(_SLOW_PATHS):
            item.add_marker(pytest.mark.slow)
        # Ray's tests spend much of their time waiting, so `make test` runs the rest beside them.
        item.add_marker(
            pytest.mark.xdist_group("ray" if "ray_head" in item.fixturenames else "rest")
        )


@dataclass(frozen=True)
class RayHead:
    address: str
    jobs_url: str
    pid: int


@pytest.fixture(scope="session")
def ray_head():
    """A two-core cluster from `ray start`."""
    port = free_port()
    dashboard = free_port()
    log = Path(_SCRATCH.name, "ray.log")
    command = [
        BIN / "ray",
        "start",
        "--head",
        "--block",
        "--num-cpus=2",
        "--num-gpus=0",
        "--node-ip-address=127.0.0.1",
        f"--port={port}",
        f"--dashboard-port={dashboard}",
        f"--dashboard-agent-listen-port={free_port()}",
        f"--temp-dir={_SCRATCH.name}/ray",
        "--min-worker-port=0",
        "--max-worker-port=0",
        "--object-store-memory=2000000000",
    ]
    command, environment = with_fork_server(command, Path(_SCRATCH.name, "fork.socket"))
    ready = lambda: "--block" in log.read_text()  # noqa: E731
    with running(command, log, ready, env=environment, cwd=_HOME) as head:
        yield RayHead(f"127.0.0.1:{port}", f"http://127.0.0.1:{dashboard}", head.pid)


@pytest.fixture(scope="session")
def cluster(ray_head):
    """This process, and the commands that it starts, work on the shared cluster."""
    from pipelines.cluster.connect import ray_cluster

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RAY_ADDRESS", ray_head.address)
        with ray_cluster():
            yield ray_head


@dataclass(frozen=True)
class Bucket:
    url: str
    folder: Path  # where the server keeps its objects


@pytest.fixture(scope="session")
def s3_server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("s3")
    port = free_port()
    key = f"{os.environ['AWS_ACCESS_KEY_ID']},{os.environ['AWS_SECRET_ACCESS_KEY']}"
    command = [
        BIN / "rclone",
        "serve",
        "s3",
        folder,
        "--addr",
        f"127.0.0.1:{port}",
        "--auth-key",
        key,
        # With no cache at all, rclone spins on a timer for each folder and writes take seconds.
        "--dir-cache-time",
        f"{_S3_CACHE_S}s",
    ]
    with running(command, Path(_SCRATCH.name, "s3.log"), lambda: listens(port)):
        yield folder, f"http://127.0.0.1:{port}"


@pytest.fixture
def bucket(s3_server, monkeypatch):
    folder, endpoint = s3_server
    name = f"bucket-{secrets.token_hex(4)}"
    (folder / name).mkdir()
    time.sleep(3 * _S3_CACHE_S)
    monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint)
    return Bucket(f"s3://{name}", folder / name)


@pytest.fixture
def mlflow_server(tmp_path, monkeypatch):
    port = free_port()
    command = [
        BIN / "mlflow",
        "server",
        "--host=127.0.0.1",
        f"--port={port}",
        "--workers=1",
        f"--backend-store-uri=sqlite:///{tmp_path}/server.db",
        f"--artifacts-destination={tmp_path}/artifacts",
    ]
    environment = os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    with running(command, tmp_path / "mlflow.log", lambda: listens(port), env=environment):
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
        yield


@pytest.fixture(scope="module")
def browser():
    """For one module at a time, since Playwright keeps an event loop running in this thread."""
    with chromium() as started:
        yield started


@pytest.fixture
def page(browser):
    with watched_page(browser) as opened:
        yield opened


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """Five simulated people in five montages; each has one recording with a seizure."""
    from pipelines.archive.simulate import Simulation, simulate_archive
    from pipelines.storage.location import Location

    folder = tmp_path_factory.mktemp("simulated")
    plan = Simulation(people=5, recordings=1, duration_s=130, seizures=1, seed=0)
    simulate_archive(Location.parse(str(folder)), plan)
    return folder


@pytest.fixture
def ictal(capsys):
    """Runs a command line in this process, and returns its status, output and error output."""
    return lambda *arguments: (exit_status(*arguments), *capsys.readouterr())
