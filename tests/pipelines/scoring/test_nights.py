"""The same command night after night, and under faults: real processes and a real S3 server."""

import json
import os
import shutil
import signal
import socket
import subprocess
import time
from collections import Counter

import pandas as pd
import psutil
import pytest

from pipelines.registry.mlflow_runs import mlflow_client
from tests.commands import exit_status
from tests.nights import Night, contents, recording
from tests.proxy import faulty_proxy
from tests.servers import run, wait_until, worker_node


@pytest.fixture(scope="module")
def first_night(cluster, tmp_path_factory):
    folder = tmp_path_factory.mktemp("night")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        night = Night.prepared(folder)
        assert exit_status(*night.command("clean")) == 0
    return night


@pytest.fixture
def night(first_night, monkeypatch):
    """With `clean`, an undisturbed run's results. What a test changes is put back."""
    monkeypatch.chdir(first_night.folder)
    for name in ("eeg", "model"):
        shutil.copytree(name, f"{name}-kept")
    yield first_night
    for name in ("hold", "crash"):
        (first_night.folder / name).unlink(missing_ok=True)
    for name in ("eeg", "model"):
        shutil.rmtree(name)
        shutil.move(f"{name}-kept", name)
    for name in ("out", "again"):
        shutil.rmtree(name, ignore_errors=True)


def counts(night, *names):
    summary = json.loads((night.folder / "out" / "run.json").read_text())
    return [summary[name] for name in names]


def changes(night):
    table = pd.read_csv(night.folder / "out" / "changes.csv")
    return table[["change", "path", "onset_s"]].to_numpy().tolist()


def set_threshold(night, value):
    recipe = night.folder / "model" / "recipe.yaml"
    recipe.write_text(recipe.read_text().replace("  threshold: 0.5\n", f"  threshold: {value}\n"))


def test_a_night_does_only_what_changed_and_says_so(night, ictal):
    shutil.copytree("clean", "out")
    eeg = night.folder / "eeg"
    (eeg / "a.edf").write_bytes(recording(0, seizure=(40, 50)))
    (eeg / "b.edf").rename("b.edf")
    (eeg / "broken.edf").write_text("<html>" * 100)
    (eeg / "skip").mkdir()
    (eeg / "skip" / "x.edf").write_bytes(recording(9))
    command = [*night.command(), "--exclude", "skip", "--max-failed", 1]
    assert ictal(*command, "--dry-run")[1].splitlines()[:-1] == [
        "score a.edf: changed",
        "score broken.edf: new",
        "mark b.edf: it has left the archive",
    ]
    assert contents(night.folder / "out") == contents(night.folder / "clean")

    assert ictal(*command)[0] == 0
    assert counts(night, "scored", "unchanged", "failed", "gone") == [1, 2, 1, 1]
    assert changes(night) == [["vanished", "a.edf", 20], ["appeared", "a.edf", 40]]
    assert len(pd.read_parquet("out/scores")) == 4 * 60

    shutil.move("b.edf", eeg)
    assert ictal(*command, "--include", "b*")[0] == 0
    assert counts(night, "found", "scored", "gone") == [2, 0, 0]
    assert changes(night) == []
    assert "broken.edf: failed before" in ictal(*command, "--dry-run", "--retry-failed")[1]
    assert len(list((night.folder / "out" / "runs").glob("*.json"))) == 3
    client = mlflow_client()
    runs = client.search_runs([client.get_experiment_by_name("ictal-score").experiment_id])
    assert [logged.data.metrics["found"] for logged in runs[:2]] == [2, 4]


def test_new_post_processing_opens_no_recording_and_a_new_model_rescores_all(night, ictal):
    shutil.copytree("clean", "out")
    set_threshold(night, 0.999)
    assert ictal(*night.command("again"))[0] == 0
    for file in (night.folder / "eeg").iterdir():
        status = file.stat()
        file.write_bytes(b"?" * status.st_size)
        os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert ictal(*night.command())[0] == 0
    assert counts(night, "scored", "unchanged", "recomputed", "vanished") == [0, 4, 4, 3]
    assert contents(night.folder / "out") == contents(night.folder / "again")
    assert ictal("score", "eeg", "--out", "out", "--dry-run")[1].count("another model") == 4


def test_an_archive_that_lists_as_empty_changes_nothing(night, ictal):
    shutil.copytree("clean", "out")
    for file in (night.folder / "eeg").iterdir():
        file.unlink()
    status, _, error = ictal(*night.command())
    assert status == 1
    assert "that the storage is mounted" in error
    assert contents(night.folder / "out") == contents(night.folder / "clean")


def test_a_stopped_or_killed_run_keeps_what_it_finished_and_blocks_no_other(night, ictal, bucket):
    out = f"{bucket.url}/out"
    for stop in (signal.SIGKILL, signal.SIGTERM):
        with night.held_run(*night.command(out)) as driver:
            night.wait_for_rows(out, 3)
            status, _, error = ictal(*night.command(out))
            assert status == 1
            assert f"(process {driver.pid} on" in error
            driver.send_signal(stop)
            assert driver.wait(60) == (-stop if stop == signal.SIGKILL else 1)
        assert "Traceback" not in night.log
        wait_until(lambda: not any(map(psutil.pid_exists, night.holders())), "its actors to end")
    night.release()
    assert "1 scored, 3 unchanged" in ictal(*night.command(out))[1]
    assert contents(bucket.folder / "out") == contents(night.folder / "clean")
    assert len(pd.read_csv(bucket.folder / "out" / "changes.csv")) == 4


def test_a_run_outlives_an_actor_and_then_a_node(night, cluster, tmp_path):
    def held_on(node):
        return [child for child in node.children(recursive=True) if child.pid in night.holders()]

    # So many that some are sure to be under way on each node.
    for name in "vwxy":
        shutil.copy2("eeg/z.edf", f"eeg/{name}.edf")
    with (
        worker_node(cluster.address, tmp_path / "node") as node,
        night.held_run(*night.command(actors=3)) as driver,
    ):
        head = psutil.Process(cluster.pid)
        other = psutil.Process(node.pid)
        wait_until(lambda: held_on(head) and held_on(other), "work on both nodes")
        held_on(head)[0].kill()
        for process in (*other.children(recursive=True), other):
            process.kill()
        night.release()
        assert driver.wait(200) == 0, night.log
    scores = pd.read_parquet("out/scores").groupby("path")["probability"].apply(list)
    clean = pd.read_parquet("clean/scores").groupby("path")["probability"].apply(list)
    assert scores.to_dict() == clean.to_dict() | {f"{n}.edf": clean["z.edf"] for n in "vwxy"}


def test_a_file_that_kills_its_worker_fails_alone_and_is_not_read_again(night, ictal):
    (night.folder / "crash").touch()
    command = night.command(chunk_s=600)  # all in one task
    status, output, _ = ictal(*command)
    assert status == 3
    assert "z.edf: it killed its worker 3 times" in output
    assert counts(night, "scored", "failed") == [3, 1]
    assert "0 to score" in ictal(*command, "--dry-run")[1]


def test_files_replaced_or_deleted_while_they_are_read(night, ictal):
    shutil.copy2("eeg/z.edf", "eeg/y.edf")
    with night.held_run(*night.command()) as driver:
        (night.folder / "eeg" / "y.edf").unlink()
        (night.folder / "eeg" / "z.edf").write_bytes(recording(7, seizure=(5, 9)))
        night.release()
        assert driver.wait(200) == 0, night.log
    assert ictal(*night.command("again"))[0] == 0
    assert contents(night.folder / "out") == contents(night.folder / "again")


@pytest.fixture
def proxy(night, bucket, monkeypatch):
    shutil.copytree("eeg", bucket.folder / "eeg")
    time.sleep(0.3)
    with faulty_proxy(os.environ["AWS_ENDPOINT_URL"]) as server:
        monkeypatch.setenv("AWS_ENDPOINT_URL", server.url)
        yield server


def reads_samples(method, span):
    """Whether a request is for all the samples of a file."""
    first, _, last = span.removeprefix("bytes=").partition("-")
    return method == "GET" and int(last or 0) - int(first or 0) > 5000


def test_s3_that_is_overloaded_resets_and_stalls_for_a_while(
    night, ictal, bucket, proxy, monkeypatch
):
    monkeypatch.setenv("ICTAL_STORE_TIMEOUT_S", "16")  # a request is sent again after half of it
    seen = Counter()

    def fault(method, path, span):
        name = path.rpartition("/")[2]
        key = (method, name, span)
        seen[key] += 1
        if name in ("a.edf", "b.edf", "c.edf") and reads_samples(method, span):
            kind, times = {"a": ("503", 12), "b": ("reset", 6), "c": ("stall", 1)}[name[0]]
            return kind if seen[key] <= times else None
        return (
            "503" if seen[key] <= 3 and (name == "z_events.tsv" or "prefix=eeg" in name) else None
        )

    proxy.fault = fault
    command = night.command(f"{bucket.url}/out", f"{bucket.url}/eeg")
    assert ictal(*command)[0] == 0
    assert max(seen.values()) > 12
    assert contents(bucket.folder / "out") == contents(night.folder / "clean")

    proxy.requests.clear()
    assert "4 unchanged" in ictal(*command)[1]
    assert [path for _, path in proxy.requests if ".edf" in path or "/scores" in path] == []


def test_credentials_that_expire_stop_the_run_and_lose_nothing(night, ictal, bucket, proxy):
    shutil.copytree("clean", "out")
    proxy.fault = lambda method, path, span: "expired" if reads_samples(method, span) else None
    status, _, error = ictal(*night.command(archive=f"{bucket.url}/eeg"))
    assert status == 1, error
    assert "have not expired" in error, error
    assert os.environ["AWS_SECRET_ACCESS_KEY"] not in error
    assert contents(night.folder / "out")[1:] == contents(night.folder / "clean")[1:]


def test_s3_that_stalls_for_good_stops_the_run_and_the_next_one_resumes(
    night, ictal, bucket, proxy, monkeypatch
):
    command = night.command(f"{bucket.url}/out", f"{bucket.url}/eeg")
    proxy.fault = lambda method, path, span: "stall" if reads_samples(method, span) else None
    monkeypatch.setenv("ICTAL_STORE_TIMEOUT_S", "2")
    status, _, error = ictal(*command)
    assert status == 1, error
    assert "waiting for" in error
    assert "does not answer" in error

    proxy.fault = lambda *request: None
    monkeypatch.delenv("ICTAL_STORE_TIMEOUT_S")
    assert ictal(*command)[0] == 0
    assert contents(bucket.folder / "out") == contents(night.folder / "clean")


def test_an_archived_file_is_reported_and_tried_once_each_night(night, ictal, bucket, proxy):
    def fault(method, path, span):
        return "archived" if method == "GET" and path.endswith(".edf") else None

    proxy.fault = fault
    command = [*night.command(archive=f"{bucket.url}/eeg"), "--max-failed", 1]
    for _ in range(2):
        proxy.requests.clear()
        assert ictal(*command)[0] == 0
        assert [path for _, path in proxy.requests].count(f"/{bucket.folder.name}/eeg/a.edf") == 1
    assert pd.read_parquet("out/recordings.parquet")["reason"].str.contains("archived").all()
    assert counts(night, "failed", "read_failed") == [4, 0]


def test_a_full_disk_is_a_clear_error_and_loses_nothing(night, ictal):
    if subprocess.run(["unshare", "-rm", "true"]).returncode:
        pytest.skip("needs mount namespaces")
    set_threshold(night, 0.999)
    score = " ".join(map(str, ["ictal", *night.command("small/out")]))
    script = (
        "mkdir -p small && mount -t tmpfs -o size=1m tmpfs small && cp -r clean small/out && "
        "{ cat /dev/zero > small/filler; truncate -s -16K small/filler; "
        f"{score}; status=$?; cp -r small/out out; exit $status; }}"
    )
    result = run(shutil.which("unshare"), "-rm", "sh", "-c", script)
    assert result.returncode == 1, result.stderr
    assert "the disk is full" in result.stderr, result.stderr
    assert contents(night.folder / "out")[1] == contents(night.folder / "clean")[1]
    assert ictal(*night.command())[0] == 0
    assert pd.read_csv("out/events.csv")["path"].tolist() == ["z.edf"]
    assert counts(night, "scored", "vanished") == [0, 3]


def test_mlflow_that_never_answers_is_a_warning(night, ictal, monkeypatch):
    shutil.copytree("clean", "out")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"http://me:hunter2@127.0.0.1:{silent.getsockname()[1]}"
        monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
        status, output, notes = ictal(*night.command())
    assert status == 0
    assert "4 unchanged" in output
    assert "goes on untracked" in notes
    assert "hunter2" not in notes
