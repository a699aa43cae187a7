"""A cluster without a shared disk: /proc/self/cwd is another folder on the second node."""

import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
import ray

from pipelines.archive.headers import Recording, read_recording
from pipelines.archive.listing import list_archive
from pipelines.cluster.nodes import run_on_node
from pipelines.storage.location import Location
from pipelines.storage.lock import RunLock
from pipelines.storage.unshared import UnsharedFolderError
from tests.nodes import second_node
from tests.tiny import TINY_FLAGS

pytestmark = pytest.mark.skipif(not Path("/proc/self/cwd").exists(), reason="needs Linux")

REFUSAL = "does not share the driver's disk"


@dataclass(frozen=True)
class Folder:
    path: Path  # as commands are given it
    on_driver: Path
    on_node: Path


@pytest.fixture(scope="module")
def node(cluster, tmp_path_factory):
    with second_node(cluster, tmp_path_factory.mktemp("node")) as started:
        yield started


@pytest.fixture
def folder(node, monkeypatch):
    monkeypatch.chdir(Path.home())  # where the head works
    on_driver = Path(tempfile.mkdtemp(dir=Path.home()))
    name = on_driver.name
    return Folder(Path("/proc/self/cwd", name), on_driver, Path(node.process.cwd(), name))


@pytest.fixture
def recording(simulated):
    return min(simulated.rglob("*.edf"))


@pytest.fixture
def archive(folder, recording):
    """Return the listing of one recording, which only the driver's node has."""
    shutil.copy(recording, folder.on_driver / "a.edf")
    return list_archive(Location.parse(str(folder.path)))


def on_node(node, function, *arguments):
    return ray.get(run_on_node(node.id, lambda: function(*arguments)))


def test_results_and_pages_from_s3_are_written_where_the_driver_is(
    folder, bucket, recording, ictal
):
    for name in "abcd":
        shutil.copy(recording, bucket.folder / f"{name}.edf")
    status, _, messages = ictal("score", bucket.url, "--out", folder.path, "--helpers", 2)
    assert status == 0, messages
    assert pd.read_parquet(folder.on_driver / "scores")["path"].nunique() == 4
    status, _, messages = ictal("report", folder.path, "--max-events", 0)
    assert status == 0, messages
    assert len(list(folder.on_driver.glob("report/pages/*.html"))) == 4
    assert not folder.on_node.exists()


def test_an_archive_that_a_node_lacks_is_refused_before_any_work(archive, folder, ictal, tmp_path):
    status, _, error = ictal("score", folder.path, "--out", tmp_path / "out")
    assert status == 1
    assert REFUSAL in error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "command",
    [["train", *TINY_FLAGS], ["crossval", *TINY_FLAGS], ["sweep", "--space", "wavelets"]],
    ids=lambda command: command[0],
)
def test_training_into_a_folder_that_a_node_lacks_is_refused(folder, simulated, ictal, command):
    status, _, error = ictal(*command, simulated, "--out", folder.path)
    assert status == 1
    assert REFUSAL in error
    assert "Features" not in error
    assert not folder.on_node.exists()


def test_a_late_node_does_not_write_into_its_own_folder_of_that_name(node, folder):
    folder.on_node.mkdir()
    lock = RunLock(Location.parse(str(folder.path)))
    with lock.held(), pytest.raises(UnsharedFolderError):
        on_node(node, (lock.marked_folder / "block").write, b"features")
    assert list(folder.on_node.iterdir()) == []


def test_a_late_node_writes_into_a_folder_that_it_shares(node, tmp_path):
    lock = RunLock(Location.parse(str(tmp_path)))
    with lock.held():
        on_node(node, (lock.marked_folder / "block").write, b"features")
    assert (tmp_path / "block").read_bytes() == b"features"


def test_a_late_node_does_not_take_a_file_that_it_lacks_for_deleted(node, folder, archive):
    (file,) = archive.recordings
    with pytest.raises(UnsharedFolderError):
        on_node(node, archive.archive.current, file)
    (folder.on_driver / "a.edf").unlink()
    assert on_node(node, archive.archive.current, file) is None


def test_a_late_node_reads_an_exact_copy_and_no_other_file(node, folder, archive):
    (file,) = archive.recordings
    shutil.copytree(folder.on_driver, folder.on_node)
    assert isinstance(on_node(node, read_recording, archive.archive, None, file), Recording)
    (folder.on_node / "a.edf").touch()
    error = on_node(node, read_recording, archive.archive, None, file)
    assert error.fatal
    assert REFUSAL in error.reason
