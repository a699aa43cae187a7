import os

import pytest

from tests.commands import exit_status
from tests.release.releases import RELEASES


@pytest.fixture(scope="session", params=RELEASES, ids=str)
def release(request):
    return request.param


@pytest.fixture(scope="session")
def archive(release, tmp_path_factory):
    """The archive that the release worked on, at another path, as a move would leave it.

    A run knows a recording by its size and its modification time.
    """
    folder = tmp_path_factory.mktemp("moved") / "archive"
    assert exit_status("simulate", folder, *release.read("commands.json")["simulate"]) == 0
    mtime_ns = release.read("archive.json")["mtime_ns"]
    for file in folder.rglob("sub-*.*"):
        os.utime(file, ns=(mtime_ns, mtime_ns))
    return folder


@pytest.fixture(scope="session")
def recordings(release):
    """The paths in that archive."""
    return list(release.read("archive.json")["sizes"])
