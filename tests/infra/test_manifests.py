"""What can be checked of infra/ without a container engine or a cloud."""

import configparser
import json
import os
import shlex
import shutil
import subprocess
import tomllib
from importlib.metadata import version
from pathlib import Path

import psutil
import pytest
import yaml

from jobs.command import parse
from models.recipe_files import load_recipe
from pipelines.storage.location import Location
from tests.edf_files import edf_bytes, scalp_channels
from tests.servers import BIN, CHECKOUT, free_port, listens, run, running, wait_until

INFRA = CHECKOUT / "infra"


def read(name):
    return yaml.safe_load((INFRA / name).read_text())


CLUSTER = read("kuberay/cluster.yaml")
NIGHTLY = read("kuberay/nightly.yaml")
COMPOSE = read("compose.yaml")
JOBS = [read(file) for file in sorted(INFRA.glob("kuberay/jobs/*.yaml"))]
NIGHTLY_POD = NIGHTLY["spec"]["jobTemplate"]["spec"]["template"]["spec"]
GROUPS = [CLUSTER["spec"]["headGroupSpec"], *CLUSTER["spec"]["workerGroupSpecs"]]
PODS = [NIGHTLY_POD, *(group["template"]["spec"] for group in GROUPS)]
IMAGE_COMMAND = json.loads((INFRA / "Dockerfile").read_text().rpartition("\nCMD ")[2])


def service():
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(INFRA / "systemd" / "ictal-score.service")
    return unit["Service"]


def ictal_commands():
    for job in JOBS:
        yield shlex.split(job["spec"]["entrypoint"])
    yield NIGHTLY_POD["containers"][0]["args"]
    yield COMPOSE["services"]["score"]["command"]
    yield shlex.split(service()["ExecStart"])
    yield shlex.split(IMAGE_COMMAND[2])[1:]


def ray_commands():
    aws = read("aws/cluster.yaml")
    services = COMPOSE["services"]
    yield [*NIGHTLY_POD["containers"][0]["command"], "x"]
    yield [*services["score"]["entrypoint"], "x"]
    yield services["head"]["healthcheck"]["test"][1:]
    for node in ("head", "worker"):
        yield services[node]["command"]
        limit, start = aws[f"{node}_start_ray_commands"][-1].split(";")
        assert limit == "ulimit -n 65536"
        yield shlex.split(start)


@pytest.mark.parametrize("command", list(ictal_commands()), ids=lambda command: command[1])
def test_each_entry_command_passes_our_parser_and_names_what_we_ship(command):
    from tune.sweep.space import load_space

    job, bound = parse(command[1:])
    assert Path(command[0]).name == "ictal"
    assert job.__name__ == command[1]
    for flag, load in (("recipe", load_recipe), ("space", load_space)):
        if flag in bound.arguments:
            load(bound.arguments[flag])


@pytest.mark.slow
def test_each_ray_command_passes_rays_parser():
    from ray.scripts.scripts import cli

    for program, *rest in ray_commands():
        command = cli
        while hasattr(command, "commands"):
            command = command.commands[rest.pop(0)]
        assert program == "ray"
        assert command.make_context("ray", rest).args == []


@pytest.mark.slow
def test_the_images_command_meets_szcores_contract_on_a_file_of_two_seconds(tmp_path):
    (tmp_path / "a b.edf").write_bytes(edf_bytes(scalp_channels("{}-Avg", 512), records=2))
    script = IMAGE_COMMAND[2].replace("/data", str(tmp_path)).replace("/output", str(tmp_path))
    variables = os.environ | {"INPUT": "a b.edf", "OUTPUT": "sub/x.tsv"}
    subprocess.run([*IMAGE_COMMAND[:2], script], env=variables, check=True)
    header, row = (tmp_path / "sub" / "x.tsv").read_text().splitlines()
    assert header == "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration"
    cells = row.split("\t")
    assert cells[2] == "bckg"
    assert float(cells[6]) == 2


def test_the_dockerfile_passes_hadolint_and_gets_every_package():
    result = run("hadolint", INFRA / "Dockerfile")
    assert result.returncode == 0, result.stdout
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    patterns = (CHECKOUT / ".dockerignore").read_text().split()
    for name in packages:
        assert f"!{name}" in patterns


@pytest.mark.slow
def test_kubernetes_objects_and_rays_pods_fit_the_schema():
    from kubernetes_validate import validate

    pods = [{"apiVersion": "v1", "kind": "Pod", "spec": pod} for pod in PODS]
    for tree in (NIGHTLY, read("kuberay/network-policy.yaml"), *pods):
        assert validate(tree, "1.34", strict=True)


def test_the_cluster_is_private_and_its_nights_cannot_overlap():
    spec = CLUSTER["spec"]
    head = spec["headGroupSpec"]
    variables = {item["name"]: item for item in NIGHTLY_POD["containers"][0]["env"]}
    secret = variables["RAY_AUTH_TOKEN"]["valueFrom"]["secretKeyRef"]["name"]
    assert spec["authOptions"] == {"mode": "token", "secretName": secret}
    assert head["serviceType"] == "ClusterIP"
    assert head.get("enableIngress") is None
    assert spec["rayVersion"] == version("ray")
    assert all(pod["securityContext"]["runAsNonRoot"] for pod in PODS)
    assert NIGHTLY["spec"]["concurrencyPolicy"] == "Forbid"


@pytest.mark.slow
def test_the_aws_file_fits_rays_schema_with_spot_workers():
    from ray.autoscaler._private.util import validate_config

    config = read("aws/cluster.yaml")
    validate_config(config | {"cluster_synced_files": []})  # which `ray up` fills in
    spot = {
        name: "InstanceMarketOptions" in node_type["node_config"]
        for name, node_type in config["available_node_types"].items()
    }
    assert spot == {"head": False, "cpu": True, "gpu": True}


def test_the_archives_policy_allows_only_reading():
    statements = read("aws/archive-bucket-policy.json")["Statement"]
    grants = [statement for statement in statements if statement["Effect"] == "Allow"]
    allowed = {action for grant in grants for action in grant["Action"]}
    assert allowed == {"s3:ListBucket", "s3:GetObject"}


@pytest.mark.slow
def test_compose_fits_its_schema_and_publishes_on_loopback_only():
    result = run("check-jsonschema", "--builtin-schema=vendor.compose-spec", INFRA / "compose.yaml")
    assert result.returncode == 0, result.stdout
    ports = [port for part in COMPOSE["services"].values() for port in part.get("ports", ())]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}


def test_compose_names_the_rclone_that_set_up_installs():
    tag = COMPOSE["services"]["s3"]["image"].removeprefix("rclone/rclone:")
    assert f'"rclone={tag}"' in (CHECKOUT / "Makefile").read_text()


@pytest.mark.slow
def test_composes_store_lists_without_reading_and_shows_a_changed_file(tmp_path, monkeypatch):
    file = tmp_path / "buckets" / "eeg" / "night.edf"
    file.parent.mkdir(parents=True)
    file.write_bytes(bytes(2**24))
    os.utime(file, (1e9 + 0.7, 1e9 + 0.7))
    port = free_port()
    here = {"/buckets": tmp_path / "buckets", ":9000": f"127.0.0.1:{port}"}
    command = [
        BIN / "rclone",
        *(here.get(part, part) for part in COMPOSE["services"]["s3"]["command"]),
    ]
    key = f'"{os.environ["AWS_ACCESS_KEY_ID"]},{os.environ["AWS_SECRET_ACCESS_KEY"]}"'
    monkeypatch.setenv("RCLONE_AUTH_KEY", key)
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{port}")
    archive = Location.parse("s3://eeg")
    with running(command, tmp_path / "log", lambda: listens(port)) as server:
        (listed,) = archive.files()
        assert (archive / "night.edf").entry() == listed
        assert psutil.Process(server.pid).io_counters().read_chars < listed.size / 2

        file.write_bytes(b"x" * listed.size)
        wait_until(lambda: archive.files() != [listed], "the change to show", timeout_s=30)
        (archive / "result").write(b"content")
        assert (archive / "result").read() == b"content"


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_systemd_accepts_the_units(tmp_path):
    for unit in (INFRA / "systemd").iterdir():
        (tmp_path / unit.name).write_text(unit.read_text().replace("/opt/ictal/bin", str(BIN)))
    result = run(shutil.which("systemd-analyze"), "verify", *tmp_path.iterdir())
    assert result.returncode == 0, result.stderr
    assert "ictal-score" not in result.stderr
