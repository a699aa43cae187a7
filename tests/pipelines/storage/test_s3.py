"""A real S3 server, behind a proxy that stalls, refuses or slows it."""

import os
import pickle

import pytest

from eeg.errors import IctalError
from jobs.stopping import stoppable
from pipelines.archive.corpus import read_corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.storage.errors import StorageError, storage_error_types
from pipelines.storage.location import Location
from pipelines.storage.lock import RunLock
from pipelines.training.s3_checkpoints import checkpoint_filesystem
from tests.edf_files import edf_bytes, scalp_channels
from tests.proxy import faulty_proxy
from tests.servers import wait_until


@pytest.fixture
def proxy(bucket, monkeypatch):
    with faulty_proxy(os.environ["AWS_ENDPOINT_URL"]) as server:
        monkeypatch.setenv("AWS_ENDPOINT_URL", server.url)
        monkeypatch.setenv("ICTAL_STORE_TIMEOUT_S", "1")
        yield server


@pytest.fixture
def file(bucket, proxy):
    location = Location.parse(f"{bucket.url}/folder/file")
    location.write(b"content")
    return location


def write_checkpoint(file):
    with checkpoint_filesystem(file.parent).open_output_stream(file.path) as stream:
        stream.write(b"weights")


@pytest.mark.parametrize(
    ("method", "fault", "action"),
    [
        pytest.param("PUT", "stall", lambda file: file.write(b"new"), id="write"),
        pytest.param("GET", "stall", lambda file: file.parent.files(), id="listing"),
        pytest.param("GET", "stall-body", Location.read, id="half a read"),
    ],
)
def test_a_stalled_request_is_given_up(proxy, file, method, fault, action):
    proxy.fault = lambda asked, *_: fault if asked == method else None
    with pytest.raises(StorageError, match="does not answer"):
        action(file)


def test_after_a_stalled_checkpoint_a_request_gets_one_try_until_the_store_is_back(proxy, file):
    proxy.fault = lambda method, *_: "stall" if method in ("PUT", "DELETE") else None
    with pytest.raises(storage_error_types()):
        write_checkpoint(file)
    with pytest.raises(StorageError, match="does not answer"):
        file.remove()
    assert [method for method, _ in proxy.requests].count("DELETE") == 1
    proxy.fault = lambda *_: None
    assert file.read() == b"content"


def test_a_stall_that_ends_is_survived(bucket, proxy, monkeypatch):
    monkeypatch.setenv("ICTAL_STORE_TIMEOUT_S", "2")
    faults = iter(["stall"])
    proxy.fault = lambda *_: next(faults, None)
    Location.parse(f"{bucket.url}/file").write(b"content")
    assert (bucket.folder / "file").read_bytes() == b"content"


def test_a_transfer_that_makes_progress_is_not_cut_off(bucket, proxy, monkeypatch):
    monkeypatch.setenv("ICTAL_STORE_TIMEOUT_S", "4")  # a request is sent again after 2 s of silence
    file = Location.parse(f"{bucket.url}/file")
    data = os.urandom(2**20) * 24  # far more than the sockets' buffers hold
    proxy.fault = lambda *_: "slow"
    file.write(data)
    assert file.read() == data
    assert [method for method, _ in proxy.requests] == ["PUT", "HEAD", "GET"]


def test_a_run_that_cannot_renew_its_lock_is_interrupted(proxy, file, monkeypatch):
    def work_while_writes_stall():
        proxy.fault = lambda method, *_: "stall" if method == "PUT" else None
        wait_until(lambda: False, "the interruption", timeout_s=30)

    monkeypatch.setattr("pipelines.storage.lock._TIME_TO_END_S", 0.1)
    lock = RunLock(file.parent)
    with pytest.raises(StorageError, match="does not answer"), stoppable(), lock.held():
        work_while_writes_stall()


def test_a_store_that_rejects_checksums_takes_files_and_checkpoints(proxy, file):
    proxy.rejects_checksums = True
    file.write(b"new")
    write_checkpoint(file)
    assert file.read() == b"weights"


def test_checksums_are_sent_on_request(bucket, proxy, monkeypatch):
    monkeypatch.setenv("AWS_REQUEST_CHECKSUM_CALCULATION", "when_supported")
    proxy.rejects_checksums = True
    with pytest.raises(StorageError, match="NotImplemented"):
        Location.parse(f"{bucket.url}/file").write(b"content")


def test_an_archived_label_file_is_a_warning(bucket, proxy):
    archive = Location.parse(bucket.url)
    (archive / "night.edf").write(edf_bytes(scalp_channels()))
    (archive / "night_events.tsv").write(b"onset\tduration\teventType\n")
    proxy.fault = lambda method, path, _: "archived" if method == "GET" and ".tsv" in path else None
    corpus = read_corpus(list_archive(archive), None, Labelling())
    assert corpus.recordings == ()
    assert "night_events.tsv: it is archived" in " ".join(corpus.warnings)


def test_the_limit_travels_with_a_location(monkeypatch):
    monkeypatch.setenv("ICTAL_STORE_TIMEOUT_S", "7")
    sent = pickle.dumps(Location.parse("s3://bucket/folder") / "file")
    monkeypatch.delenv("ICTAL_STORE_TIMEOUT_S")
    assert pickle.loads(sent).timeout_s == 7


@pytest.mark.parametrize("text", ["soon", "0", "nan", "121"])
def test_a_limit_that_cannot_be_used_is_refused(monkeypatch, text):
    monkeypatch.setenv("ICTAL_STORE_TIMEOUT_S", text)
    with pytest.raises(IctalError, match="from 1 to 120"):
        Location.parse("s3://bucket")
